"""The cells and faces that a case selects, on the whole mesh and before any world is built."""

import numpy as np

from elastra.components.keys import BoundaryTable
from elastra.components.mesh.mesh import Mesh, area_vectors, centroids, unit_vectors
from elastra.components.mesh.names import matching, members_of
from elastra.engine.declarations import Array, Indices, Mask
from elastra.io.case.source import Source
from elastra.systems.boundaries.conditions import LOAD_KINDS


def members(groups: dict[str, Indices], names: list[str] | None, count: int) -> Mask:
    """All, if no group is named. Set-up refuses a name that is not known."""
    chosen = np.full(count, not names)
    for name in names or ():
        chosen[members_of(groups, matching(name, groups))] = True
    return chosen


def faces_of(table: BoundaryTable, key: str, source: Source, mesh: Mesh) -> Indices:
    chosen = members(mesh.surfaces, table.on, len(mesh.faces))
    if table.where:
        condition = source.formula(table.where, f"{key}.where", "xyz")
        chosen &= condition.at(centroids(mesh.points, mesh.faces)) != 0
    return np.flatnonzero(chosen)


def normals_of(mesh: Mesh, faces: Indices) -> Array:
    return unit_vectors(area_vectors(mesh.points, mesh.faces[faces]))


def held_faces(source: Source, mesh: Mesh) -> Mask:
    """Those that can never move freely along their normals."""
    is_held = np.zeros(len(mesh.faces), dtype=bool)
    for number, table in enumerate(source.case.boundary):
        is_support = table.type not in (*LOAD_KINDS, "free")
        if is_support and table.start == 0 and table.stop is None:
            faces = faces_of(table, f"boundary[{number}]", source, mesh)
            free = [
                k for k, one in enumerate((table.value or [])[: mesh.dimension]) if one == "free"
            ]
            is_held[faces] |= np.linalg.norm(normals_of(mesh, faces)[:, free], axis=1) <= 1e-3
    return is_held
