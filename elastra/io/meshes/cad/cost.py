"""What a mesh will cost to run, and whether tiny features are the cause."""

import numpy as np

from elastra.components.keys import QUADRATIC_ADDED_MASS
from elastra.components.mesh.curving import cell_edges
from elastra.components.mesh.mesh import face_areas, signed_volumes
from elastra.components.mesh.topology import FACES
from elastra.engine.declarations import Array
from elastra.io.meshes.cad.pieces import Filling

_SMOOTHED = 1e-6  # of the mass: linear cells get none, but smoothing hides a lone sliver


def cost(filling: Filling, is_quadratic: bool) -> float:
    """Cells times steps, but for a factor."""
    return len(filling.cells) / _step_height(filling, is_quadratic)


def has_tiny_features(filling: Filling, tolerance: float) -> bool:
    """Whether a triangle of its surface is so narrow that removing it might be allowed."""
    points, faces, _, _ = filling.surface
    return bool((2 * face_areas(points, faces) / _sides(filling).max(axis=1)).min() < 2 * tolerance)


def is_ruled_by_slits(filling: Filling, tolerance: float, is_quadratic: bool) -> bool:
    """Whether features far below the tolerance set the step, or make many of the cells."""
    tiny = tolerance / 4
    is_costly = (
        _step_height(filling, is_quadratic) < tiny or (_heights(filling) < tiny).mean() > 0.05
    )
    return bool(is_costly and _sides(filling).min() < tiny)


def _step_height(filling: Filling, is_quadratic: bool) -> float:
    """Of the cell that sets the step. With (H/h)^2 its mass, one of height h steps as if H."""
    order = np.argsort(heights := _heights(filling))
    heights, volumes = heights[order], signed_volumes(filling.surface.points, filling.cells)[order]
    allowed = (QUADRATIC_ADDED_MASS if is_quadratic else _SMOOTHED) * volumes.sum()
    return float(np.sqrt((allowed + np.cumsum(volumes)) / np.cumsum(volumes / heights**2)).min())


def _heights(filling: Filling) -> Array:
    points, cells = filling.surface.points, filling.cells
    bases = np.max([face_areas(points, cells[:, face]) for face in FACES[4]], axis=0)
    return 3 * signed_volumes(points, cells) / bases


def _sides(filling: Filling) -> Array:
    points, faces, _, _ = filling.surface
    return np.linalg.norm(np.ptp(points[cell_edges(faces)], axis=2), axis=2)
