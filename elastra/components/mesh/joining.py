"""Meshes from several files, placed and made one."""

from dataclasses import replace

import numpy as np

from elastra.components.mesh.mesh import Curves, Mesh
from elastra.engine.declarations import Array


def rotation(degrees: list[float]) -> Array:
    """About x, then y, then z; or by one angle in a plane."""
    from scipy.spatial.transform import Rotation

    d = 2 if len(degrees) == 1 else 3
    matrix = Rotation.from_euler("xyz", [0, 0, *degrees][-3:], degrees=True).as_matrix()[:d, :d]
    return np.where(abs(matrix - matrix.round()) < 1e-15, matrix.round(), matrix)


def moved(mesh: Mesh, matrix: Array, shift: Array) -> Mesh:
    curves = mesh.curves and Curves(mesh.curves.ends, mesh.curves.middles @ matrix.T + shift)
    return replace(mesh, points=mesh.points @ matrix.T + shift, curves=curves)


def under(name: str, mesh: Mesh) -> Mesh:
    """As a region and a surface of that name, with its own groups as name/group."""

    def within(group: str) -> str:
        return f"{name}/{group}"

    return replace(
        mesh,
        regions={name: np.arange(len(mesh.cells))}
        | {within(k): v for k, v in mesh.regions.items()},
        surfaces={name: np.arange(len(mesh.faces))}
        | {within(k): v for k, v in mesh.surfaces.items()},
        parts=list(map(within, mesh.parts)) if len(mesh.parts) > 1 else [name],
        ties=[
            (key, tie.model_copy(update={"surfaces": list(map(within, tie.surfaces))}))
            for key, tie in mesh.ties
        ],
    )


def joined(meshes: list[Mesh]) -> Mesh:
    """They share no node and no name."""
    if len(meshes) == 1:
        return meshes[0]
    counts = [(len(mesh.points), len(mesh.cells), len(mesh.faces)) for mesh in meshes]
    starts = np.cumsum([(0, 0, 0), *counts[:-1]], axis=0).tolist()
    shifted = list(zip(meshes, *zip(*starts, strict=True), strict=True))
    curves = [(m.curves.ends + node, m.curves.middles) for m, node, _, _ in shifted if m.curves]
    return Mesh(
        np.vstack([mesh.points for mesh in meshes]),
        np.vstack([mesh.cells + node for mesh, node, _, _ in shifted]),
        np.vstack([mesh.faces + node for mesh, node, _, _ in shifted]),
        {k: rows + cell for mesh, _, cell, _ in shifted for k, rows in mesh.regions.items()},
        {k: rows + face for mesh, _, _, face in shifted for k, rows in mesh.surfaces.items()},
        notes=[note for mesh in meshes for note in mesh.notes],
        ties=[tie for mesh in meshes for tie in mesh.ties],
        curves=Curves(*map(np.vstack, zip(*curves, strict=True))) if curves else None,
        parts=[part for mesh in meshes for part in mesh.parts],
    )
