"""Gmsh 2.2 and 4.1, ASCII and binary. meshio loses overlapping groups, and fails on SaveAll."""

import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from elastra.components.mesh.splitting import SHAPES
from elastra.components.mesh.topology import row_keys
from elastra.engine.declarations import Indices
from elastra.engine.errors import InputError
from elastra.io.meshes.cursors import Cursor, whole
from elastra.io.meshes.raw import Labels, RawMesh, malformed
from elastra.io.text import decode, read_bytes, wide_encoding

# Gmsh's number for each kind of element, with its count of nodes.
_KINDS = {
    "point": {15: 1},
    "line": {1: 2, 8: 3, 26: 4, 27: 5, 28: 6},
    "triangle": {2: 3, 9: 6, 20: 9, 21: 10, 22: 12, 23: 15, 24: 15, 25: 21},
    "quadrilateral": {3: 4, 10: 9, 16: 8, 36: 16, 37: 25, 38: 36, 39: 12},
    "tetrahedron": {4: 4, 11: 10, 29: 20, 30: 35, 31: 56},
    "hexahedron": {5: 8, 12: 27, 17: 20, 92: 64, 93: 125},
    "wedge": {6: 6, 13: 18, 18: 15, 90: 40},
    "pyramid": {7: 5, 14: 14, 19: 13, 118: 30},
}
_ELEMENTS = {kind: (shape, n) for shape, kinds in _KINDS.items() for kind, n in kinds.items()}
Physicals = dict[tuple[int, int], list[int]]


def read_gmsh(path: Path) -> RawMesh:
    file = _File(read_bytes(path))
    raw = RawMesh()
    (_read_version_4 if file.version == "4.1" else _read_version_2)(file, raw)
    return raw


class _File:
    def __init__(self, data: bytes) -> None:
        header = re.search(rb"\$MeshFormat\s+(\S+)\s+([01])\s+(\d+)\s*?\n", data[:100_000])
        if wide_encoding(data) or not header or header[2] == b"0":
            data = decode(data).encode()
            header = re.search(rb"\$MeshFormat\s+(\S+)\s+([01])\s+(\d+)\s*?\n", data[:100_000])
        if not header:
            raise InputError("has no $MeshFormat, so it is not a Gmsh file; export it as MSH 4.1")
        self.data, self.version = data, header[1].decode("latin-1")
        if self.version not in ("2", "2.0", "2.1", "2.2", "4.1"):
            raise InputError(f"is Gmsh format {self.version}; save it as version 4.1 or 2.2")
        is_little = data[header.end() : header.end() + 1] == b"\x01"
        self.byte_order = None if header[2] == b"0" else "<" if is_little else ">"
        self.size = "u4" if header[3] == b"4" else "u8"
        lines = re.findall(
            r'^\s*(\d)\s+(\d{1,9})\s+"(.*)"', decode(self.section("PhysicalNames", b"")), re.M
        )
        self._names = {(int(dimension), int(tag)): name for dimension, tag, name in lines}

    def section(self, name: str, default: bytes | None = None) -> bytes:
        start = re.search(rb"\$%b[ \t\r]*\n" % name.encode(), self.data)
        if not start and default is not None:
            return default
        end = self.data.find(f"$End{name}".encode(), start.end()) if start else -1
        if not start or end < 0:
            raise malformed(f"${'End' * bool(start)}{name} is missing")
        if name in ("Nodes", "Elements") and self.data.find(f"$End{name}".encode(), end + 1) > 0:
            raise InputError(f"has several ${name} sections; open it in Gmsh and save it again")
        return self.data[start.end() : end]

    def cursor(self, name: str) -> Cursor:
        return Cursor(self.section(name), f"${name}", self.byte_order)

    def counted(self, name: str) -> tuple[int, Cursor]:
        """In version 2 the count is text even in a binary file."""
        count, _, rest = self.section(name).lstrip().partition(b"\n")
        return Cursor(count, f"${name}").integer(), Cursor(rest, f"${name}", self.byte_order)

    def name(self, shape: str, tag: int) -> str:
        return self._names.get((SHAPES[shape][0], abs(tag))) or str(abs(tag))

    def named_dimension(self) -> int:
        return max((dimension for dimension, _ in self._names), default=0)


def _element(kind: int) -> tuple[str, int]:
    if kind not in _ELEMENTS:
        raise InputError(
            f"$Elements holds the unknown type {kind}; mesh it at first or second order"
        )
    return _ELEMENTS[kind]


def _read_version_4(file: _File, raw: RawMesh) -> None:
    physicals: Physicals = {}
    for name in ("Entities", "PartitionedEntities"):
        if file.section(name, b""):
            physicals |= _entities(file.cursor(name), file.size, name != "Entities")
    raw.model_dimension = max((dimension for dimension, _ in physicals), default=0)

    cursor, tags, points = file.cursor("Nodes"), [np.empty(0, dtype=int)], [raw.points]
    for _ in range(cursor.integers(4, file.size)[0]):
        dimension, _, is_parametric = cursor.integers(3).tolist()
        count, width = (
            cursor.integer(file.size),
            3 + min(max(dimension, 0), 3) * bool(is_parametric),
        )
        tags.append(cursor.integers(count, file.size))
        points.append(cursor.take(count * width).reshape(count, width)[:, :3])
    cursor.expect_end()
    raw.points, nodes = np.concatenate(points), Labels(np.concatenate(tags), "node")

    cursor = file.cursor("Elements")
    for _ in range(cursor.integers(4, file.size)[0]):
        dimension, entity, kind = cursor.integers(3).tolist()
        (shape, width), count = _element(kind), cursor.integer(file.size)
        rows = cursor.integers(count * (1 + width), file.size).reshape(count, 1 + width)
        elements = raw.add(shape, nodes.rows(rows[:, 1:]))
        for tag in physicals.get((dimension, entity), ()):
            raw.groups[file.name(shape, tag)].append(elements)
    cursor.expect_end()


def _entities(cursor: Cursor, size: str, are_partitioned: bool) -> Physicals:
    if are_partitioned:
        cursor.integer(size)
        cursor.integers(2 * cursor.integer(size))  # ghosts
    physicals = {}
    for dimension, count in enumerate(cursor.integers(4, size)):
        for _ in range(count):
            tag, parent_dimension = cursor.integer(), dimension
            if are_partitioned:
                parent_dimension = int(cursor.integers(2)[0])
                cursor.integers(cursor.integer(size))
            cursor.take(6 if dimension else 3)
            tags = cursor.integers(cursor.integer(size)).tolist()
            physicals[dimension, tag] = tags if parent_dimension == dimension else []
            if dimension:
                cursor.integers(cursor.integer(size))  # its bounding entities
    return physicals


def _read_version_2(file: _File, raw: RawMesh) -> None:
    raw.model_dimension = file.named_dimension()
    count, cursor = file.counted("Nodes")
    if file.byte_order:
        records = cursor.take(count, [("tag", "i4"), ("x", "f8", 3)])
        tags, raw.points = records["tag"], records["x"].astype(float)
    else:
        table = cursor.take(4 * count).reshape(count, 4)
        tags, raw.points = whole(table[:, 0], "$Nodes"), table[:, 1:]
    cursor.expect_end()
    nodes = Labels(tags, "node")

    by_kind: dict[int, list[Indices]] = {}
    for kind, tag_count, rows in _runs(*file.counted("Elements"), bool(file.byte_order)):
        physical = rows[:, :1] if tag_count else np.zeros_like(rows[:, :1])
        by_kind.setdefault(kind, []).append(np.hstack([physical, rows[:, tag_count:]]))
    for kind, runs in by_kind.items():
        table = np.concatenate(runs)
        _add_once(file, raw, _element(kind)[0], nodes.rows(table[:, 1:]), table[:, 0])


def _runs(count: int, cursor: Cursor, is_binary: bool) -> Iterator[tuple[int, int, Indices]]:
    """Stretches of elements laid out alike: their kind, their count of tags, and tags and nodes."""
    while count > 0:
        left = cursor.peek("i4")
        head = cursor.integers(3).tolist()
        kind, repeats, tag_count = head if is_binary else (head[1], 1, head[2])
        if tag_count < 0 or repeats < 1:
            raise malformed("$Elements holds a negative count")
        width = tag_count + _element(kind)[1]
        stride = 3 + repeats * (width + is_binary)
        alike = _count_alike(left, stride, slice(0 if is_binary else 1, 3))
        body = np.concatenate([head, cursor.integers(alike * stride - 3)]).reshape(alike, stride)
        yield kind, tag_count, body[:, 3:].reshape(alike * repeats, -1)[:, -width:]
        count -= alike * repeats
    if count:
        raise malformed("$Elements holds more than its header says")
    cursor.expect_end()


def _count_alike(numbers: np.ndarray, stride: int, columns: slice) -> int:
    """Looks twice as far each time, so that the work stays linear however runs alternate."""
    most, reach = len(numbers) // stride, 8
    while most:
        heads = numbers[: min(reach, most) * stride].reshape(-1, stride)[:, columns]
        differs = (heads != heads[0]).any(axis=1)
        if differs.any() or reach >= most:
            return max(1, int(differs.argmax())) if differs.any() else most
        reach *= 2
    return 1


def _add_once(file: _File, raw: RawMesh, shape: str, nodes: Indices, physical: Indices) -> None:
    """Version 2 repeats an element for each of its groups."""
    _, first, copy_of = np.unique(
        row_keys(nodes[:, : SHAPES[shape][1]]), return_index=True, return_inverse=True
    )
    elements = np.empty(len(first), dtype=int)
    elements[np.argsort(first)] = raw.add(shape, nodes[np.sort(first)])
    order = np.argsort(physical, kind="stable")
    tags, starts = np.unique(physical[order], return_index=True)
    for tag, members in zip(tags.tolist(), np.split(copy_of[order], starts[1:]), strict=True):
        if tag:
            raw.groups[file.name(shape, tag)].append(elements[members])
