"""Medit's text format. meshio rounds version 1 to single precision."""

import re
from pathlib import Path

import numpy as np

from elastra.engine.errors import InputError
from elastra.io.meshes.cursors import Cursor, whole
from elastra.io.meshes.raw import RawMesh, malformed
from elastra.io.text import decode, read_bytes

_ELEMENTS = {
    "edges": ("line", 2), "edgesp2": ("line", 3),
    "triangles": ("triangle", 3), "trianglesp2": ("triangle", 6),
    "quadrilaterals": ("quadrilateral", 4), "quadrilateralsq2": ("quadrilateral", 9),
    "tetrahedra": ("tetrahedron", 4), "tetrahedrap2": ("tetrahedron", 10),
    "hexahedra": ("hexahedron", 8), "hexaedra": ("hexahedron", 8),
    "hexahedraq2": ("hexahedron", 27),
    "prisms": ("wedge", 6), "pentahedra": ("wedge", 6), "pyramids": ("pyramid", 5),
    "prismsp2": ("wedge", 18), "pyramidsp2": ("pyramid", 14),
}  # fmt: skip
# Gmsh writes these wider rows under the first-order keywords.
_HIGHER = {"quadrilateral": (9, 10), "hexahedron": (21, 28), "wedge": (16, 19), "pyramid": (14, 15)}
_KEYWORD = re.compile(r"(?<!\S)(?!nan\b|inf\b)([A-Za-z]\w*)", re.I)


def read_medit(path: Path) -> RawMesh:
    text = re.sub(r'#.*|".*"', "", decode(read_bytes(path)))
    pieces = _KEYWORD.split(text)
    sections = [(name.lower(), body) for name, body in zip(pieces[1::2], pieces[2::2], strict=True)]
    bodies = dict(sections)
    if "meshversionformatted" not in bodies:
        raise InputError("has no MeshVersionFormatted, so it is not a Medit file; export it again")
    for name in {"dimension", "vertices"} - set(bodies):
        raise malformed(f"the keyword {name.title()} is missing")
    dimension, raw = Cursor(bodies["dimension"], "Dimension").integer(), RawMesh()
    if dimension not in (2, 3):
        raise malformed(f"its Dimension is {dimension}")
    raw.points = _table(bodies["vertices"], "Vertices", dimension + 1)[:, :-1]
    for name, body in sections:
        if name in _ELEMENTS:
            shape, width = _ELEMENTS[name]
            table = whole(
                _table(body, name.title(), width + 1, *_HIGHER.get(shape, ())), name.title()
            )
            raw.group_by(raw.add(shape, table[:, :-1] - 1), table[:, -1])
        elif re.fullmatch(r"(tri|quad|tet|hex|pri|pyr|poly)[a-z]*(s|a)([pq]\d)?", name):
            raise InputError(f"holds {name.title()}, which are not read; mesh it at first order")
    return raw


def _table(body: str, name: str, *widths: int) -> np.ndarray:
    cursor = Cursor(body, name)
    count, left = cursor.integer(), len(cursor.peek("f8"))
    width = next((width for width in widths if count * width == left), widths[0])
    table = cursor.take(count * width).reshape(-1, width)
    cursor.expect_end()
    return table
