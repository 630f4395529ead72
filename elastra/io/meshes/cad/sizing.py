"""The sizes of cells: of quadratic ones from the thickness and curvature of a first surface."""

from typing import NamedTuple

import numpy as np

from elastra.components.mesh.mesh import Mesh, face_areas
from elastra.components.mesh.thickness import curvatures, quantile, walls_behind
from elastra.engine.declarations import Array, Indices
from elastra.io.meshes.cad.pieces import Order, Piece

_ALONG_DIAGONAL = {2: 24, 3: 12}  # cells, where nothing is thin
_OF_WIDTH = 0.6  # of a slender part; one cell across it would be too stiff in a twist
_MOST_FACES = {2: 4000, 3: 20_000}  # that walls may ask for; a wall has 3 cells to 2 of them
_AROUND_HOLE = 0.3  # of the radius of a hole or a fillet, to find the peak of stress there
_LEAST_HOLE = 0.75  # radius, in general sizes; resolving each screw hole would double the cells
_TINY, _OF_WALL = 0.002, 0.05  # of its diagonal and of its mean thickness: too small to matter


class Sizes(NamedTuple):
    """That of cells in general, and of those on each face of the geometry."""

    general: float
    on_faces: Array

    def at(self, size: float, usual: float) -> "Sizes":
        """A size that is larger than the usual one coarsens the faces with it."""
        factor = max(size / usual, 1)
        general = size if self.general == usual else min(self.general * factor, size)
        on_faces = self.on_faces * factor
        return Sizes(general, np.where(on_faces < general * (1 - 1e-9), on_faces, np.inf))


def linear_size(bulk: float, surface: float, d: int) -> float:
    """Some 10,000 cells, or up to 150,000 to put two through a thin part."""
    usual, finest = ((bulk / cubes) ** (1 / d) for cubes in (1500, 25_000))
    return float(f"{max(min(usual, bulk / surface), finest):.2g}")


def cubes_in(piece: Piece, order: Order) -> float:
    """About a sixth of its cells."""
    d, is_finer = len(piece.span), order.on_faces < order.size
    within = (piece.volumes / order.in_solids**d)[order.is_kept].sum()
    on_finer = (piece.areas[is_finer] / order.on_faces[is_finer] ** (d - 1)).sum()
    return float(within + piece.area / order.size ** (d - 1) + on_finer)


def usual_tolerance(piece: Piece) -> float:
    thickness = 2 * piece.volumes.sum() / piece.area
    return float(f"{min(_TINY * np.linalg.norm(piece.span), _OF_WALL * thickness):.2g}")


def stout_size(span: Array, largest: float = 0.0) -> float:
    """`largest` is the diagonal of a larger part beside it, than which it need be no finer."""
    size = max(float(np.linalg.norm(span)), largest) / _ALONG_DIAGONAL[len(span)]
    return min(size, _OF_WIDTH * float(np.median(span))) if len(span) == 3 else size


def sizes_for(surface: Mesh, owners: Indices, bodies: Indices, largest: float) -> Sizes:
    """Each of the surface's faces has its face of the geometry, and its solid."""
    d, areas = surface.dimension, face_areas(surface.points, surface.faces)
    stout = stout_size(np.ptp(surface.points, axis=0), largest)
    walls = walls_behind(surface, bodies, np.arange(len(areas)), stout)
    wanted = np.minimum(walls.longest_cell, stout)
    # A foil would take more cells than anyone expects of a default; `check` then warns of it.
    unit_face = 1.0 if d == 2 else 3**0.5 / 4
    while (areas / wanted ** (d - 1)).sum() > _MOST_FACES[d] * unit_face and wanted.min() < stout:
        wanted = np.maximum(wanted, 1.1 * wanted.min())
    general = float(f"{quantile(wanted, areas, 0.5):.2g}")
    hollows, on_faces = curvatures(surface)[1], np.full(owners.max() + 1, general)
    for face in np.unique(owners):
        own = owners == face
        on_faces[face] = quantile(wanted[own], areas[own], 0.5)
        hollow = quantile(hollows[own], areas[own], 0.5)
        if 0 < hollow < 1 / (_LEAST_HOLE * general):
            on_faces[face] = min(on_faces[face], _AROUND_HOLE / hollow)
    return Sizes(general, np.where(on_faces < 0.9 * general, on_faces, general))
