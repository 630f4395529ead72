"""OpenCASCADE's shapes, as Netgen offers them."""

import pickle
from collections.abc import Iterable
from typing import Any

import numpy as np
from netgen import occ

from elastra.engine.declarations import Array, Indices, Mask
from elastra.io.meshes.cad.pieces import Piece

_NOWHERE = occ.Vertex(occ.Pnt(0, 0, 0)).location


def once(shapes: Iterable[Any]) -> list[Any]:
    """As Netgen numbers them."""
    return list(dict.fromkeys(shapes))


def unplaced(shape: Any) -> Any:
    """The same for every instance."""
    return shape.Located(_NOWHERE)


def span_of(shape: Any) -> Array:
    lower, upper = (np.array([point[k] for k in range(3)]) for point in shape.bounding_box)
    return upper - lower


def members(shape: Any, kind: str) -> tuple[list[Any], list[Any]]:
    """Its solids and its faces, or what stands for them."""
    if kind == "plane":
        return once(shape.faces), once(shape.edges)
    return once(shape.solids) if kind == "solids" else [shape], once(shape.faces)


def kept_shape(piece: Piece, is_kept: Mask) -> tuple[Any, Indices]:
    """Some of a piece's solids, and the number in the piece of each of their faces."""
    shape = pickle.loads(piece.shape).shape
    if is_kept.all():
        return shape, np.arange(piece.faces)
    solids, faces = members(shape, piece.kind)
    shape = occ.Compound([solids[k] for k in np.flatnonzero(is_kept)])
    numbers = {face: number for number, face in enumerate(faces)}
    return shape, np.array([numbers[face] for face in members(shape, piece.kind)[1]])
