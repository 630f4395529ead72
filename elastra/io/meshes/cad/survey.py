"""Finds the sizes that suit a piece, from a first, coarse mesh of its surface."""

import pickle

import numpy as np
from netgen import occ

from elastra.components.mesh.mesh import Mesh, orient
from elastra.components.mesh.proximity import ANY, boxes_of, overlapping
from elastra.components.mesh.topology import Sides, find_rows
from elastra.io.meshes.cad.facets import facets_of
from elastra.io.meshes.cad.mesher import SURFACE_ONLY, generate
from elastra.io.meshes.cad.pieces import Piece
from elastra.io.meshes.cad.shells import around_solid
from elastra.io.meshes.cad.sizing import Sizes, sizes_for, stout_size
from elastra.io.meshes.cad.tables import elements_of, surface_of


def warm_up() -> None:
    box = boxes_of(np.eye(3), np.arange(3)[None], np.zeros(3), ANY)
    overlapping(box, box)


def survey(piece: Piece, settings: dict[str, float] | None, largest: float) -> Sizes:
    """With no settings, on OpenCASCADE's own triangles."""
    shape = pickle.loads(piece.shape)
    if piece.kind == "triangles":
        points, triangles = shape
        nothing = np.zeros(len(triangles), dtype=int)
        surface = Mesh(points, triangles[:0], around_solid(points, triangles))
        return sizes_for(surface, nothing, nothing, largest)._replace(on_faces=np.empty(0))
    if settings:
        sizes = _on_draft(piece, shape.shape, settings, largest)
    else:
        facets = facets_of(shape.shape)
        sizes = sizes_for(facets.mesh, facets.owners, 0 * facets.owners, largest)
    missing = np.full(piece.faces - len(sizes.on_faces), sizes.general)
    return sizes._replace(on_faces=np.append(sizes.on_faces, missing))


def _on_draft(
    piece: Piece, shape: occ.TopoDS_Shape, settings: dict[str, float], largest: float
) -> Sizes:
    size = stout_size(piece.span, largest)
    if piece.kind == "plane":
        draft = generate(occ.OCCGeometry(shape, dim=2), size, settings)
        cells = elements_of(draft.Elements2D(), 3)[0]
        points, lines, edges, curves = surface_of(draft, True, 2)
        orient(points, cells)
        sides = Sides.of(cells)
        outline = Mesh(points, cells, sides.outer_faces, curves=curves)
        owners = edges[find_rows(lines, outline.faces)]
        return sizes_for(outline, owners, outline.bodies[sides.outer_cells], largest)
    draft = generate(occ.OCCGeometry(shape), size, SURFACE_ONLY | settings)
    surface = surface_of(draft, True)
    points, triangles, owners, _ = surface
    if piece.kind == "shells":
        triangles, solids = around_solid(points, triangles), 0 * owners
    else:
        beside = np.array([(face.domin, face.domout) for face in draft.FaceDescriptors()])[owners]
        triangles = np.where(beside[:, :1] > 0, triangles, triangles[:, ::-1])
        solids = beside.max(axis=1)
    return sizes_for(surface._replace(faces=triangles).mesh, owners, solids, largest)
