"""Meshes a piece with fTetWild (Hu and others, 2020), which fills any soup of triangles.

Its surface stays within an envelope of theirs, so what is thinner than that is lost or bridged.
"""

import json
import os
import pickle
from pathlib import Path
from typing import Any

import numpy as np
from scipy.spatial import cKDTree
from wildmeshing import Tetrahedralizer

from elastra.components.mesh.bodies import body_numbers
from elastra.components.mesh.mesh import (
    area_vectors,
    centroids,
    orient,
    signed_volumes,
    unit_vectors,
)
from elastra.components.mesh.proximity import ANY, boxes_of, overlapping
from elastra.components.mesh.topology import Sides
from elastra.engine.declarations import Array, Indices
from elastra.io.meshes.cad.facets import facets_of, quartered
from elastra.io.meshes.cad.pieces import Filling, Order, Piece, Surface
from elastra.io.meshes.cad.shapes import kept_shape
from elastra.io.meshes.cad.shells import around_solid, cone_volumes, smooth_faces, turned_out

_GRADING = 0.6
_CRUMB = 1e-3  # of the volume: a loose body below this is the mesher's own


def fill(piece: Piece, order: Order, envelope: float, scratch: Path) -> Filling:
    os.chdir(scratch)  # it leaves files behind
    solids, kept = _surfaces(piece, order), np.flatnonzero(order.is_kept)
    starts = np.cumsum([0, *(len(solid.points) for solid in solids)])
    drawn = Surface(
        np.vstack([solid.points for solid in solids]),
        np.vstack([solid.faces + start for solid, start in zip(solids, starts, strict=False)]),
        np.concatenate([solid.owners for solid in solids]),
    )
    diagonal = float(np.linalg.norm(np.ptp(drawn.points, axis=0)))
    mesher = Tetrahedralizer(
        stop_quality=12,
        max_its=12,
        max_threads=1,
        epsilon=envelope / diagonal,
        edge_length_r=1.25 * order.size / diagonal,  # it makes edges shorter than Netgen does
        coarsen=False,
    )
    mesher.set_log_level(6)
    if len(solids) > 1:
        mesher.set_meshes([s.points for s in solids], [s.faces.astype(np.int32) for s in solids])
    else:
        mesher.set_mesh(drawn.points, drawn.faces.astype(np.int32))
    wanted = np.repeat(order.in_solids[kept], [len(solid.faces) for solid in solids])
    if piece.faces:
        wanted = np.minimum(wanted, order.on_faces[drawn.owners])
    _grade(mesher, drawn, wanted, order.size)
    mesher.tetrahedralize()
    points, cells, owners = _result(mesher, len(solids))
    faces = Sides.of(cells).outer_faces
    nearest = _nearest(drawn, points, faces, 3 * envelope)
    return Filling(Surface(points, faces, drawn.owners[nearest]), cells, kept[owners])


def _surfaces(piece: Piece, order: Order) -> list[Surface]:
    """Of each solid, facing outward."""
    if piece.kind == "triangles":
        points, triangles = pickle.loads(piece.shape)
        triangles = around_solid(points, triangles)
        return [Surface(points, triangles, smooth_faces(points, triangles))]
    surfaces = []
    for solid in np.flatnonzero(order.is_kept):
        shape, numbers = kept_shape(piece, np.arange(len(order.is_kept)) == solid)
        facets = facets_of(shape)
        if abs(abs(cone_volumes(*facets[:2]).sum()) / piece.volumes[solid] - 1) > 0.004:
            facets = quartered(facets)
        points, triangles, owners, _ = facets
        if piece.kind == "shells":
            triangles = around_solid(points, triangles)
        surfaces.append(Surface(points, turned_out(points, triangles, 0 * owners), numbers[owners]))
    return surfaces


def _grade(mesher: Any, drawn: Surface, wanted: Array, size: float) -> None:
    """Cells grow with the distance from triangles that want smaller ones."""
    spots, sizes = [], []
    for corners, own in zip(drawn.points[drawn.faces], wanted.tolist(), strict=True):
        if own < size:
            count = int(np.ptp(corners, axis=0).max() / own) + 1
            u, v = np.triu_indices(count + 1)
            spots.append(np.column_stack([u, v - u, count - v]) @ corners / count)
            sizes += [own] * len(u)
    if spots:
        # A fourth coordinate makes the nearest spot the one that asks for the smallest cells.
        tree = cKDTree(np.column_stack([_GRADING * np.vstack(spots), sizes]))
        mesher.set_sizing_field_from_func(
            lambda x: 1.25 * min(tree.query([*(_GRADING * x), 0])[0], size)
        )


def _result(mesher: Any, count: int) -> tuple[Array, Indices, Indices]:
    options = {"manifold_surface": True, "use_input_for_wn": True}
    if count > 1:
        union: Any = 0
        for solid in range(1, count):
            union = {"operation": "union", "left": union, "right": solid}
        points, cells, labels = mesher.get_tet_mesh_from_csg(json.dumps(union), **options)
        owners = labels.ravel().astype(int) - 1
    else:
        points, cells, *_ = mesher.get_tet_mesh(**options)
        owners = np.zeros(len(cells), dtype=int)
    if not len(cells):
        raise RuntimeError("it makes no cells")
    orient(points, cells := np.array(cells))
    bodies, volumes = body_numbers(cells), signed_volumes(points, cells)
    is_kept = np.bincount(bodies, volumes)[bodies] > _CRUMB * volumes.sum()
    return np.array(points), cells[is_kept], owners[is_kept]


def _nearest(drawn: Surface, points: Array, faces: Indices, reach: float) -> Indices:
    """For each face a drawn triangle; of two as near, the one that looks the same way."""
    spots, normals = centroids(points, faces), unit_vectors(area_vectors(points, faces))
    boxes = boxes_of(drawn.points, drawn.faces, np.full(len(drawn.points), reach), ANY)
    places = boxes_of(spots, np.arange(len(spots))[:, None], np.zeros(len(spots)), ANY)
    face, triangle = overlapping(places, boxes).T
    corners = drawn.points[drawn.faces[triangle]]
    looks = unit_vectors(area_vectors(drawn.points, drawn.faces))[triangle]
    arms, sides = spots[face, None] - corners, np.roll(corners, -1, axis=1) - corners
    shares = ((arms * sides).sum(axis=2) / (sides**2).sum(axis=2)).clip(0, 1)
    to_sides = np.linalg.norm(arms - shares[..., None] * sides, axis=2).min(axis=1)
    is_over = (np.einsum("tki,ti->tk", np.cross(sides, arms), looks) > 0).all(axis=1)
    distances = np.where(is_over, abs((arms[:, 0] * looks).sum(axis=1)), to_sides)
    scores = distances + reach / 3 * (1 - (looks * normals[face]).sum(axis=1))
    nearest = cKDTree(centroids(drawn.points, drawn.faces)).query(spots)[1]  # across a gap
    order = np.argsort(scores)
    found, first = np.unique(face[order], return_index=True)
    nearest[found] = triangle[order[first]]
    return nearest
