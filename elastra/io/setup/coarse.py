"""The mesh that a case names, before it is shared out and refined."""

from math import prod

import numpy as np

from elastra.components.keys import Box
from elastra.components.mesh.box import SPLITS, box_mesh
from elastra.components.mesh.mesh import Mesh, signed_volumes
from elastra.components.mesh.soundness import check_volumes
from elastra.components.problem import keyed, sized
from elastra.engine.errors import InputError
from elastra.io.case.expressions import Expression
from elastra.io.case.source import Source, naming
from elastra.io.memory import BYTES_PER_CELL, require_memory


def coarse_mesh(source: Source, share: float) -> Mesh:
    """`share` is the part of the ranks that run on this machine."""
    table = source.case.mesh
    if table.box:
        mesh = _box(table.box, table.refine, share)
    else:
        from elastra.io.meshes.reading import read_mesh

        with naming(f"mesh.file: {table.file}"):
            mesh = read_mesh(source.folder / str(table.file))
        _check_size(len(mesh.cells), mesh.dimension, table.refine, share, "mesh.file")
    if table.map:
        _bend(mesh, table.map)
    mesh.points = mesh.points * table.scale
    with naming("mesh.scale"):
        if not 1e-30 < np.abs(mesh.points).max() < 1e30:
            raise InputError("the coordinates lie beyond 1e-30 to 1e30; choose other units")
    return mesh


def _box(box: Box, refine: int, share: float) -> Mesh:
    dimension = len(box.cells)
    count = prod(box.cells) * len(SPLITS[box.split][dimension])
    _check_size(count, dimension, refine, share, "mesh.box.cells")
    return box_mesh(box.lower, box.upper, box.cells, box.split)


def _check_size(count: int, dimension: int, refine: int, share: float, key: str) -> None:
    per_cell = BYTES_PER_CELL[dimension]
    require_memory(count * per_cell * max(share, 0.5), f"{key}: {count:,} cells", "use fewer")
    refined = count * 2 ** (dimension * refine)
    remedy = "lower it, or spread the run over more machines"
    require_memory(refined * per_cell * share, f"mesh.refine: {refined:,} cells", remedy)


def _bend(mesh: Mesh, texts: list) -> None:
    entries = keyed(sized(texts, mesh.dimension, "mesh.map"), "mesh.map")
    mapping = [Expression(text, key, "xyz") for text, key in entries]
    mesh.points = np.column_stack([coordinate.at(mesh.points) for coordinate in mapping])
    if signed_volumes(mesh.points, mesh.cells).sum() < 0:  # a mirror image
        mesh.cells[:, :2] = mesh.cells[:, 1::-1].copy()
        mesh.faces[:, :2] = mesh.faces[:, 1::-1].copy()
    with naming("mesh.map"):
        check_volumes(mesh.points, mesh.cells, "choose a map that neither folds nor collapses it")
