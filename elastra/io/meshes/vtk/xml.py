"""VTU files. Only the arrays that make the mesh and its groups are decoded."""

import base64
import lzma
import re
import zlib
from bisect import bisect_right
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
from numcodecs import LZ4

from elastra.engine.errors import InputError
from elastra.io.memory import require_memory
from elastra.io.meshes.cursors import parse_numbers, whole
from elastra.io.meshes.raw import RawMesh, malformed
from elastra.io.meshes.vtk.cells import TAGS, grid
from elastra.io.text import decode, read_bytes

_UNPACKERS = {
    "vtkZLibDataCompressor": lambda block, size: zlib.decompressobj().decompress(block, size),
    "vtkLZMADataCompressor": lambda block, size: lzma.LZMADecompressor().decompress(block, size),
    "vtkLZ4DataCompressor": lambda block, size: LZ4().decode(size.to_bytes(4, "little") + block),
}
_FAULTS = (ValueError, TypeError, KeyError, IndexError, OverflowError, RuntimeError, SyntaxError)


def read_vtu(path: Path) -> RawMesh:
    try:
        return _read(_File(read_bytes(path)))
    except (*_FAULTS, zlib.error, lzma.LZMAError) as error:
        raise malformed(f"its XML or its arrays cannot be read ({str(error)[:80]})") from None


def _read(file: "_File") -> RawMesh:
    pieces = [p for p in file.root.iter("Piece") if int(p.get("NumberOfPoints", "0"))]
    if file.root.get("type", "UnstructuredGrid") != "UnstructuredGrid" or len(pieces) != 1:
        raise InputError(
            "is not one piece of an unstructured grid; make it one, as ParaView's Merge Blocks does"
        )
    (piece,) = pieces
    count = int(piece.attrib["NumberOfPoints"])
    require_memory(50 * count, f"its header's {count:,} points", "check it, or use fewer cells")
    points = file.array(piece.findall("Points/DataArray")[0]).reshape(count, -1)
    cells = {array.get("Name"): array for array in piece.findall("Cells/DataArray")}
    kinds, ends, nodes = (
        whole(file.array(cells[n]), n) for n in ("types", "offsets", "connectivity")
    )
    if len(kinds) != int(piece.attrib["NumberOfCells"]):
        raise malformed("it holds another number of cells than its header says")
    labels = {
        name: file.array(array)
        for array in piece.findall("CellData/DataArray")
        if (name := array.get("Name", "")).lower() in TAGS or "Int" in array.get("type", "")
        if array.get("type") != "String"
    }
    return grid(points, kinds, ends, nodes, labels)


class _File:
    def __init__(self, data: bytes) -> None:
        if b'encoding="raw"' not in data:
            data = decode(data).encode()
        self._appended, self._is_raw = b"", False
        if start := re.search(rb"<AppendedData([^>]*)>\s*_", data):
            self._appended = data[start.end() : data.rindex(b"</AppendedData>")]
            data, self._is_raw = data[: start.start()] + b"</VTKFile>", b"raw" in start[1]
        self.root = ElementTree.fromstring(re.sub(r"\A\s*<\?xml.*?\?>", "", decode(data)))
        offsets = {int(entry.attrib["offset"]) for entry in self.root.iterfind(".//*[@offset]")}
        self._offsets = [*sorted(offsets), len(self._appended)]

    def array(self, entry: ElementTree.Element) -> np.ndarray:
        kind, form = self._kind(entry.attrib["type"]), entry.get("format", "ascii")
        text = "".join([entry.text or "", *(child.tail or "" for child in entry)])
        if form == "ascii":
            values = parse_numbers(text, f"the array '{entry.get('Name', '')}'")
            return values if kind.kind == "f" else values.astype(np.int64)
        data = text.encode()
        if form == "appended":
            start = int(entry.attrib["offset"])
            data = self._appended[start : self._offsets[bisect_right(self._offsets[:-1], start)]]
        if form != "appended" or not self._is_raw:
            # The header and the numbers may each have been encoded on their own.
            pieces = re.findall(rb"[^=]+=*", b"".join(data.split()))
            data = b"".join(map(base64.b64decode, pieces))
        return np.frombuffer(self._unpacked(data), kind)

    def _kind(self, name: str) -> np.dtype:
        order = ">" if self.root.get("byte_order") == "BigEndian" else "<"
        return np.dtype(name.lower()).newbyteorder(order)  # type: ignore[arg-type]

    def _unpacked(self, data: bytes) -> bytes:
        word = self._kind(self.root.get("header_type", "UInt32"))
        first = int(np.frombuffer(data, word, 1)[0])
        if not (compressor := self.root.get("compressor")):
            return np.frombuffer(data, np.uint8, first, word.itemsize).tobytes()
        if compressor not in _UNPACKERS:
            raise InputError(f"is packed by {compressor[:40]}; save it with zlib, or unpacked")
        _, usual, last, *packed = np.frombuffer(data, word, 3 + first).tolist()
        require_memory(3 * first * max(usual, last), "unpacking it", "check it, or use fewer cells")
        start, blocks = (3 + first) * word.itemsize, []
        for number, length in enumerate(packed, start=1):
            size = last if number == first and last else usual
            blocks.append(_UNPACKERS[compressor](data[start : (start := start + length)], size))
            if len(blocks[-1]) != size:
                raise ValueError("a block is short")
        return b"".join(blocks)
