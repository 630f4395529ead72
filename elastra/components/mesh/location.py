"""Finds the cell that holds a point."""

import numpy as np

from elastra.components.mesh.mesh import corner_weights
from elastra.engine.declarations import Array, Indices

# A point may miss by this share of a cell, as one on a curved surface misses its flat facets.
TOLERANCE = 0.02


class Locator:
    def __init__(self, points: Array, cells: Indices) -> None:
        self.points, self.cells = points, cells
        self._lower, self._upper = points[cells[:, 0]], points[cells[:, 0]]
        for corner in cells.T[1:]:
            np.minimum(self._lower, points[corner], out=self._lower)
            np.maximum(self._upper, points[corner], out=self._upper)
        margin = TOLERANCE * (self._upper - self._lower)
        self._lower -= margin
        self._upper += margin

    def find(self, point: Array) -> tuple[int, Array] | None:
        """The cell in which the point lies deepest, and the weights of its corners there."""
        near = np.flatnonzero(((self._lower <= point) & (point <= self._upper)).all(axis=1))
        weights = corner_weights(self.points[self.cells[near]], point)
        depth = weights.min(axis=1)
        if depth.max(initial=-np.inf) < -TOLERANCE:
            return None
        return int(near[depth.argmax()]), weights[depth.argmax()]
