"""Reads a geometry with OpenCASCADE, and takes it apart into pieces that are meshed alone."""

import pickle
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from netgen import occ

from elastra.components.mesh.mesh import face_areas
from elastra.engine.declarations import Array
from elastra.engine.errors import InputError, place
from elastra.io.meshes.cad.facets import facets_of, quartered
from elastra.io.meshes.cad.lineage import check_files, parts_in, solids_in
from elastra.io.meshes.cad.pieces import Contents, Copy, Piece
from elastra.io.meshes.cad.shapes import members, once, span_of, unplaced
from elastra.io.meshes.cad.shells import (
    closed_shells,
    cone_volumes,
    linked,
    read_stl,
    solids_of,
    turned_out,
)
from elastra.io.meshes.cad.step import StepFiles, given_name

_SEAMS = 1e-6, 1e-4, 1e-3  # of a part's size: the gaps between loose faces that are tried


def contents_of(path: Path, step: StepFiles) -> Contents:
    if path.suffix == ".stl":
        return _of_triangles(path.read_bytes())
    try:
        parts = parts_in(occ.OCCGeometry(str(path)), step)
    except Exception:
        parts = []
    check_files(parts, step)
    if not (faces := [face for shape, _ in parts for face in shape.faces]):
        raise InputError(
            "OpenCASCADE finds no face in it, so it is empty or damaged; export it again"
        )
    if solids := solids_in(parts):
        contents = _of_solids([solid for solid, _ in solids])
        loose = len(set(faces)) - len(contents.face_names)
        notes = [f"{loose} face(s) bound no solid, and are left out"] * bool(loose)
        return contents._replace(lineages=[branches for _, branches in solids], notes=notes)
    span = span_of(occ.Compound(faces))
    if span[2] < 1e-6 * span.max() + 3e-7:  # boxes are padded by the kernel's tolerance
        return _of_plane(occ.Sew(faces, _SEAMS[0] * span.max()), span[:2])
    return _of_shells(_sewn(faces, span.max()))


def _of_solids(solids: list[Any]) -> Contents:
    """Instances of one solid are copies of the first."""
    faces = _numbered(face for solid in solids for face in solid.faces)
    pieces, copies, firsts = list[Piece](), [], {}
    for group in linked([solid.vertices for solid in solids]):
        own = [solids[k] for k in group]
        whole, original = occ.Compound(own), tuple(map(unplaced, own))
        if is_new := len(own) > 1 or original not in firsts:
            firsts[original] = len(pieces), np.linalg.inv(_placement(own[0]))
            pieces.append(_piece("solids", whole, [abs(solid.mass) for solid in own]))
        number, back = firsts[original]
        placement = np.eye(4) if is_new else _placement(own[0]) @ back
        numbers = np.array([faces[face] for face in once(whole.faces)])
        copies.append(Copy(number, placement, np.array(group), numbers))
    names = [given_name(solid.name) for solid in solids]
    return Contents(pieces, copies, [], names, _face_names(faces), [])


def _of_plane(shape: Any, span: Array) -> Contents:
    faces, edges = members(shape, "plane")
    piece = Piece(
        "plane",
        pickle.dumps(occ.OCCGeometry(shape, dim=2)),
        np.array([face.mass for face in faces]),
        sum(edge.mass for edge in shape.edges),
        span,
        np.array([edge.mass for edge in edges]),
    )
    copy = Copy(0, np.eye(4), np.arange(len(faces)), np.arange(len(edges)))
    names = [given_name(face.name) for face in faces]
    return Contents([piece], [copy], [[] for _ in faces], names, _face_names(edges), [])


def _sewn(faces: list[Any], size: float) -> Any:
    """IGES holds loose faces."""
    for seam in _SEAMS:
        shape = occ.Sew(faces, seam * size)
        uses = Counter(shape.edges)
        if not (free := [e for e in uses if uses[e] == 1 and e.mass > _SEAMS[0] * size]):
            return shape
    raise InputError(
        f"its surface is open along {len(free):,} edge(s), as at "
        f"{place(free[0].center[k] for k in range(3))}, so it bounds no solid; close it in a CAD "
        "program"
    )


def _of_shells(shape: Any) -> Contents:
    faces = once(shape.faces)
    shells = linked([face.edges for face in faces])
    of_face = np.empty(len(faces), dtype=int)
    for number, shell in enumerate(shells):
        of_face[shell] = number
    points, triangles, owners, _ = quartered(facets_of(shape))
    triangles = turned_out(points, triangles, of_face[owners])
    volumes = np.bincount(of_face[owners], cone_volumes(points, triangles))
    pieces, copies = list[Piece](), []
    for outer, *holes in solids_of(points, triangles, of_face[owners]):
        own = np.flatnonzero(np.isin(of_face, [outer, *holes]))
        copies.append(Copy(len(pieces), np.eye(4), np.array([len(pieces)]), own))
        volume = volumes[outer] - volumes[holes].sum()
        pieces.append(_piece("shells", occ.Compound([faces[k] for k in own]), [volume]))
    return _nameless(pieces, copies, [[str(k + 1)] for k in range(len(faces))])


def _of_triangles(data: bytes) -> Contents:
    points, triangles = read_stl(data)
    triangles, shells = closed_shells(points, triangles)
    volumes = np.bincount(shells, cone_volumes(points, triangles))
    pieces, copies = list[Piece](), []
    for outer, *holes in solids_of(points, triangles, shells):
        used, own = np.unique(triangles[np.isin(shells, [outer, *holes])], return_inverse=True)
        x, own = points[used], own.reshape(-1, 3)
        volume, area = volumes[outer] - volumes[holes].sum(), face_areas(x, own).sum()
        copies.append(Copy(len(pieces), np.eye(4), np.array([len(pieces)]), used[:0]))
        shape = pickle.dumps((x, own))
        pieces.append(
            Piece("triangles", shape, np.array([volume]), area, np.ptp(x, axis=0), np.empty(0))
        )
    return _nameless(pieces, copies, [])


def _nameless(pieces: list[Piece], copies: list[Copy], face_names: list[list[str]]) -> Contents:
    return Contents(pieces, copies, [[] for _ in pieces], [""] * len(pieces), face_names, [])


def _piece(kind: Any, shape: Any, volumes: list[float]) -> Piece:
    pickled, span = pickle.dumps(occ.OCCGeometry(shape)), span_of(shape)
    faces = [(face.mass, [edge.mass for edge in face.edges]) for face in once(shape.faces)]
    lengths = [2 * area / (sum(edges) or 1) for area, edges in faces]
    lengths += [edge for _, edges in faces for edge in edges if edge > 1e-9 * span.max()]  # no pole
    area, areas = sum(face.mass for face in shape.faces), np.array([own for own, _ in faces])
    return Piece(kind, pickled, np.array(volumes), area, span, areas, min(lengths))


def _numbered(shapes: Iterator[Any]) -> dict[Any, int]:
    return {shape: number for number, shape in enumerate(once(shapes))}


def _face_names(faces: Any) -> list[list[str]]:
    """An instance's face shares its name with those of the others, so it has its number too."""

    def named(face: Any) -> str:
        name = given_name(face.name)
        return f"name:{name}" if name.isdecimal() and name in numbers else name

    numbers = {str(number) for number, face in enumerate(faces, 1) if not given_name(face.name)}
    return [
        [name] if (name := named(face)) else [*filter(None, [named(unplaced(face))]), str(number)]
        for number, face in enumerate(faces, start=1)
    ]


def _placement(shape: Any) -> Array:
    move = shape.location.Transformation()
    images = [move(occ.Vertex(occ.Pnt(*row))).vertices[0].p for row in np.eye(4)[:, :3].tolist()]
    columns = np.array([[point[k] for point in images] for k in range(3)])
    columns[:, :3] -= columns[:, 3:]
    return np.vstack([columns, [0, 0, 0, 1]])
