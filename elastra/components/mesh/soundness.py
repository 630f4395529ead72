"""Refuses meshes that do not describe a solid, naming the place."""

import numpy as np

from elastra.components.mesh.mesh import signed_volumes
from elastra.components.mesh.topology import Sides
from elastra.engine.declarations import Array, Indices
from elastra.engine.errors import InputError, place


def check_volumes(points: Array, cells: Indices, remedy: str) -> None:
    volumes = signed_volumes(points, cells)
    first = points[cells[:, 0]]
    reach = np.max([np.abs(points[corner] - first).max(axis=1) for corner in cells.T[1:]], axis=0)
    rounding = (
        1e-13 * reach ** (points.shape[1] - 1) * np.maximum(reach, np.abs(first).max(axis=1) / 100)
    )
    for is_bad, fault in (
        (abs(volumes) <= rounding, "zero volume"),
        (volumes < 0, "a tangled, negative volume"),
    ):
        if is_bad.any():
            cell = int(np.argmax(is_bad))
            raise InputError(
                f"{is_bad.sum()} cell(s) have {fault}, the first being cell {cell} "
                f"at {place(points[cells[cell]].mean(axis=0))}; {remedy}"
            )


def check_sides(points: Array, sides: Sides) -> None:
    """Each face has at most two cells, and they lie on opposite sides of it."""
    crowded = np.flatnonzero(sides.pairs[1:, 0] == sides.pairs[:-1, 1])
    if len(crowded):
        _refuse(points, sides, crowded[0], "is non-manifold: more than two cells share the face")
    parity = _parity(sides.nodes)
    folded = np.flatnonzero(parity[sides.pairs[:, 0]] == parity[sides.pairs[:, 1]])
    if len(folded):
        _refuse(points, sides, folded[0], "is tangled: two cells overlap across the face")


def _parity(faces: Indices) -> Indices:
    columns = faces.T
    return np.bitwise_xor.reduce([a > b for k, a in enumerate(columns) for b in columns[k + 1 :]])


def _refuse(points: Array, sides: Sides, pair: int, fault: str) -> None:
    where = place(points[sides.nodes[sides.pairs[pair, 0]]].mean(axis=0))
    cells = " and ".join(map(str, sides.neighbours[pair]))
    raise InputError(f"the mesh {fault} at {where} (cells {cells}); mend it in the mesher")
