"""Meshes a piece with Netgen."""

import os
import pickle
from pathlib import Path
from typing import Any

import numpy as np
from netgen import meshing, occ, stl
from scipy.spatial import cKDTree

from elastra.components.mesh.curving import cell_edges, middles_of
from elastra.components.mesh.mesh import Curves, signed_volumes
from elastra.engine.errors import InputError
from elastra.io.meshes.cad.pieces import Filling, Order, Piece, Style, Surface
from elastra.io.meshes.cad.shapes import kept_shape, members
from elastra.io.meshes.cad.shells import around_solid, closed_shells, cone_volumes, stl_of
from elastra.io.meshes.cad.simplifying import simplified
from elastra.io.meshes.cad.tables import elements_of, surface_of

SURFACE_ONLY = {"perfstepsend": meshing.MeshingStep.MESHSURFACE}
_ONE_THREAD = {"parallel_meshing": False}  # its threads spin, and each core has a piece already


def generate(geometry: Any, size: float, settings: dict[str, Any]) -> Any:
    return geometry.GenerateMesh(maxh=size, **settings, **_ONE_THREAD)


def fill(piece: Piece, order: Order, style: Style, scratch: Path) -> Filling:
    settings, d = style.settings, len(piece.span)
    if style.is_simplified:  # or Netgen would crowd cells around what is to be removed
        least = min((10 if style.is_curved else 5) * order.tolerance, order.size / 2)
        settings = settings | {"minh": least, "minedgelen": least}
    if piece.kind == "triangles":
        surface = _stl_surface(piece, order.size, scratch)
    else:
        shape, numbers = kept_shape(piece, order.is_kept)
        sizes = [*order.in_solids[order.is_kept], *order.on_faces[numbers]]
        solids, faces = members(shape, piece.kind)
        for member, size in zip(solids + faces, sizes, strict=True):
            if size < order.size:
                member.maxh = min(size, member.maxh)
        geometry = occ.OCCGeometry(shape, dim=d)
        if piece.kind != "shells" and not style.is_simplified:
            mesh = generate(geometry, order.size, settings)
            cells, owners = elements_of(getattr(mesh, f"Elements{d}D")(), d + 1)
            surface = surface_of(mesh, style.is_curved, d)
            surface = surface._replace(owners=numbers[surface.owners])
            return Filling(surface, cells, np.flatnonzero(order.is_kept)[owners])
        mesh = generate(geometry, order.size, settings | SURFACE_ONLY)
        surface = surface_of(mesh, style.is_curved or style.is_simplified)
    try:
        surface = surface._replace(faces=around_solid(surface.points, surface.faces))
    except InputError:  # the fault is the mesher's, and not the file's
        raise RuntimeError("it leaves the surface open") from None
    if style.is_simplified:
        surface = simplified(surface, order)
    return _filled(surface if style.is_curved else surface._replace(curves=None), order.size, style)


def _stl_surface(piece: Piece, size: float, scratch: Path) -> Surface:
    """Netgen finds the faces between sharp edges, and meshes each shell afresh."""
    points, triangles = pickle.loads(piece.shape)
    triangles, shells = closed_shells(points, triangles)
    centre, surfaces, nodes, faces = points.mean(axis=0), [], 0, 0
    for shell in range(shells.max() + 1):
        file = scratch / f"{os.getpid()}.stl"
        file.write_text(stl_of((points - centre) / size, triangles[shells == shell]))
        x, own, owners, _ = surface_of(generate(stl.STLGeometry(str(file)), 1.0, SURFACE_ONLY))
        surfaces.append((centre + size * x, own + nodes, owners + faces))
        nodes, faces = nodes + len(x), faces + owners.max() + 1
    x, own, owners = map(np.concatenate, zip(*surfaces, strict=True))
    return Surface(x, own, owners)


def _filled(surface: Surface, size: float, style: Style) -> Filling:
    used, faces = np.unique(surface.faces, return_inverse=True)
    mesh = meshing.Mesh(dim=3)
    mesh.AddPoints(surface.points[used])
    index = mesh.Add(meshing.FaceDescriptor(surfnr=1, domin=1, domout=0, bc=1))
    mesh.AddElements(dim=2, index=index, data=faces.reshape(-1, 3).astype(np.int32), base=0)
    mesh.GenerateVolumeMesh(maxh=size, grading=style.settings.get("grading", 0.3), **_ONE_THREAD)
    (points, faces, _, curves), (cells, _) = surface_of(mesh), elements_of(mesh.Elements3D(), 4)
    enclosed = cone_volumes(points, faces).sum()
    if not np.isclose(abs(signed_volumes(points, cells)).sum(), enclosed, 1e-6, 0):
        raise RuntimeError("it leaves the solid unfilled")
    if surface.curves:  # filling has numbered the nodes afresh
        ends = np.unique(np.sort(cell_edges(faces).reshape(-1, 2)), axis=0)
        before = used[cKDTree(surface.points[used]).query(points[ends])[1]]
        curves = Curves(ends, middles_of(surface.mesh, before))
    return Filling(
        Surface(points, faces, surface.owners, curves), cells, np.zeros_like(cells[:, 0])
    )
