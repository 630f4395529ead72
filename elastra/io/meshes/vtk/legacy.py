"""Legacy VTK files. The headings that matter are searched for, so any other section may stand."""

import re
from pathlib import Path
from urllib.parse import unquote

import numpy as np

from elastra.engine.declarations import Indices
from elastra.io.meshes.cursors import Cursor, whole
from elastra.io.meshes.raw import RawMesh, malformed
from elastra.io.meshes.through_meshio import read_through_meshio
from elastra.io.meshes.vtk.cells import TAGS, grid
from elastra.io.text import decode, read_bytes

_TYPES = {
    "float": "f4", "double": "f8", "vtkidtype": "i4", "signed_char": "i1",
    **{name: f"i{size}" for name, size in {"char": 1, "short": 2, "int": 4, "long": 8}.items()},
    **{f"vtktypeint{8 * size}": f"i{size}" for size in (1, 2, 4, 8)},
}  # fmt: skip
_COUNT, _WORD, _END = rb"[ \t]+(\d{1,15})", rb"[ \t]+(\S+)", rb"[ \t\r]*\n"
_SCALARS = rb"SCALARS%b%b(?:[ \t]+1)?\s+LOOKUP_TABLE[ \t]+\S+" % (_WORD, _WORD)
_FIELD = rb"^([!-~]+)[ \t]+1[ \t]+\d+[ \t]+([a-z]\w+)"
_LABELS = re.compile(b"(?:%b|%b)%b" % (_SCALARS, _FIELD, _END), re.M | re.I)
_NOT_A_NUMBER = re.compile(rb"\s(?![-+]?(?:nan|inf)\b)(?:[a-z_]|\d\w*[a-df-z_])", re.I)


def read_vtk(path: Path) -> RawMesh:
    file = _File(read_bytes(path))
    if file.find(b"DATASET" + _WORD)[0].upper() != "UNSTRUCTURED_GRID":
        return read_through_meshio(path, "vtk")
    count, kind = file.find(b"POINTS" + _COUNT + _WORD)
    points = file.take(3 * int(count), kind, "POINTS").reshape(-1, 3)
    cells, size = map(int, file.find(b"CELLS" + _COUNT + _COUNT))
    if file.data[file.position : file.position + 20].lstrip().upper().startswith(b"OFFSETS"):
        ends = whole(file.take(cells, file.find(b"OFFSETS" + _WORD)[0], "OFFSETS"), "OFFSETS")[1:]
        nodes = file.take(size, file.find(b"CONNECTIVITY" + _WORD)[0], "CONNECTIVITY")
    else:
        ends, nodes = _counted(whole(file.take(size, "int", "CELLS"), "CELLS"), cells)
    kinds = file.take(int(*file.find(b"CELL_TYPES" + _COUNT)), "int", "CELL_TYPES")
    nodes, kinds = whole(nodes, "CELLS"), whole(kinds, "CELL_TYPES")
    return grid(points, kinds, ends, nodes, file.labels(len(kinds)))


def _counted(numbers: Indices, count: int) -> tuple[Indices, Indices]:
    """From a list in which each cell starts with its number of nodes."""
    listed, starts, place = numbers.tolist(), [], 0
    while 0 <= place < len(listed) and listed[place] >= 0:
        starts.append(place)
        place += 1 + listed[place]
    if place != len(listed) or len(starts) != count:
        raise malformed("CELLS does not hold what its heading says")
    return np.cumsum(numbers[starts]), np.delete(numbers, starts)


class _File:
    def __init__(self, data: bytes) -> None:
        self.is_binary = bool(re.search(rb"^BINARY\s*$", data[:1000], re.M | re.I))
        self.data = data if self.is_binary else decode(data).encode() + b"\n"
        title = re.match(rb"\s*#.*\n.*\n", self.data)
        self.position = title.end() if title else 0

    def find(self, heading: bytes) -> list[str]:
        if not (
            found := re.compile(heading + rb"[ \t\r]*\n?", re.I).search(self.data, self.position)
        ):
            raise malformed(f"{heading.partition(b'[')[0].decode()} is missing")
        self.position = found.end()
        return [word.decode("latin-1") for word in found.groups()]

    def take(self, count: int, kind: str, where: str) -> np.ndarray:
        if not (dtype := _dtype(kind)):
            raise malformed(f"{where} has the unknown type {kind[:20]!r}")
        start = self.position
        if self.is_binary:
            self.position += count * np.dtype(dtype).itemsize
            return Cursor(self.data[start : self.position], where, ">").take(count, dtype)
        end = _NOT_A_NUMBER.search(self.data, start - 1)
        self.position = max(end.start(), start) if end else len(self.data)
        values = Cursor(self.data[start : self.position], where).take(count)
        return values if dtype[0] == "f" else whole(values, where)

    def labels(self, count: int) -> dict[str, np.ndarray]:
        """The arrays of one whole number for each cell."""
        found = {}
        sections = re.finditer(rb"(CELL|POINT)_DATA[ \t]+\d", self.data[self.position :], re.I)
        marks = [(self.position + mark.start(), mark[1].upper()) for mark in sections]
        for (start, kind), (end, _) in zip(
            marks, [*marks[1:], (len(self.data), b"")], strict=False
        ):
            for heading in _LABELS.finditer(self.data, start, end) if kind == b"CELL" else ():
                name, dtype = (decode(word) for word in heading.groups() if word)
                if _dtype(dtype) and (_dtype(dtype)[0] != "f" or name.lower() in TAGS):
                    self.position = heading.end()
                    found[unquote(name)] = self.take(count, dtype, f"the array '{name[:40]}'")
        return found


def _dtype(kind: str) -> str:
    signed = kind.lower().replace("unsigned_", "").replace("uint", "int")
    return _TYPES.get(signed, "").replace("i", "i" if signed == kind.lower() else "u")
