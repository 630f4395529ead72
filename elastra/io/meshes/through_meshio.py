"""VTU, legacy VTK, XDMF and binary Medit, which meshio reads well once its silences are checked."""

import contextlib
import io
import math
import re
import tempfile
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import meshio
import numpy as np

from elastra.engine.errors import InputError
from elastra.io.memory import require_memory
from elastra.io.meshes.raw import RawMesh, malformed
from elastra.io.text import decode, read_bytes

_SHAPES = {
    "vertex": "point", "line": "line", "curve": "line", "triangle": "triangle",
    "quad": "quadrilateral", "quadrilateral": "quadrilateral",
    "tetra": "tetrahedron", "tetrahedron": "tetrahedron",
    "pyramid": "pyramid", "wedge": "wedge", "hexahedron": "hexahedron",
}  # fmt: skip
# Arrays that hold a cell's group by convention. Their values name groups with no prefix.
_TAGS = (
    "gmsh:physical",
    "materialids",
    "medit:ref",
    "cellentityids",
    "cell_tags",
    "material",
    "mat_id",
)
# In version 5 of legacy VTK, meshio takes int for 64 bits and does not know the others.
_SIZED_TYPES = {
    b"int": b"vtktypeint32", b"unsigned_int": b"vtktypeuint32", b"vtkIdType": b"vtktypeint32",
    b"long": b"vtktypeint64", b"unsigned_long": b"vtktypeuint64",
    b"short": b"vtktypeint16", b"unsigned_short": b"vtktypeuint16",
    b"char": b"vtktypeint8", b"unsigned_char": b"vtktypeuint8",
}  # fmt: skip
_ARRAY_HEADER = re.compile(
    rb"^((?:SCALARS [!-~]+|[!-~]+ \d+ \d+) )(%b)\b" % b"|".join(_SIZED_TYPES), re.M
)
_MOST_GROUPS = 256
_SIZES = re.compile(
    rb'(?:NumberOf(?:Points|Cells)|Dimensions)="([\d ]+)"'
    rb"|^(?:POINTS|CELLS) (\d+)|^DIMENSIONS ([\d ]+)",
    re.M,
)


def read_through_meshio(path: Path) -> RawMesh:
    data = read_bytes(path)
    for match in _SIZES.finditer(data):
        count = math.prod(min(float(n), 1e30) for n in b"".join(match.groups(b"")).split()[:4])
        require_memory(
            50 * count, f"its header's {count:,.0f} entries", "check it, or use fewer cells"
        )
    with _tidied(path, data) as plain:
        mesh = _read(plain)
    declared = sum(map(int, re.findall(rb'NumberOfCells="(\d{1,18})"', data)))
    if declared and declared != sum(len(block.data) for block in mesh.cells):
        raise InputError(
            "holds cells that cannot be read, or several pieces; merge it into one piece of "
            "standard cells, as ParaView's Merge Blocks and Tetrahedralize do"
        )
    raw = RawMesh(np.asarray(mesh.points, dtype=float))
    elements = [raw.add(*_block(block)) for block in mesh.cells]
    if elements:
        _add_groups(raw, np.concatenate(elements), mesh)
    return raw


def _read(path: Path) -> Any:
    """meshio.read would print and exit, and its readers raise whatever they stumble on."""
    reader = {".vtu": meshio.vtu, ".vtk": meshio.vtk, ".meshb": meshio.medit}.get(
        path.suffix.lower(), meshio.xdmf
    )
    complaints = io.StringIO()
    try:
        with contextlib.redirect_stderr(complaints), warnings.catch_warnings(action="ignore"):
            mesh = reader.read(str(path))
    except ImportError:
        raise InputError("XDMF needs h5py; install elastra with its [formats] extra") from None
    except Exception as error:
        raise malformed(
            f"meshio cannot read it ({str(error)[:100] or type(error).__name__})"
        ) from None
    if "cannot handle" in " ".join(complaints.getvalue().split()):
        raise InputError(
            "holds cells of a type that is not read; convert them to tetrahedra or triangles"
        )
    return mesh


@contextlib.contextmanager
def _tidied(path: Path, data: bytes) -> Iterator[Path]:
    suffix = path.suffix.lower()
    if suffix not in (".vtu", ".vtk") or b'encoding="raw"' in data:
        yield path
        return
    if not re.search(rb"^BINARY\s*$", data[:1000], re.M | re.I):
        data = re.sub(r"\A\s*<\?xml.*?\?>", "", decode(data)).encode()
        if suffix == ".vtk" and not data.endswith(b"\n"):
            raise malformed("its last line is cut short")
    with tempfile.TemporaryDirectory() as folder:
        plain = Path(folder, f"mesh{suffix}")
        if data.startswith(b"# vtk DataFile Version 5"):
            data = _ARRAY_HEADER.sub(lambda found: found[1] + _SIZED_TYPES[found[2]], data)
        plain.write_bytes(data)
        yield plain


def _block(block: Any) -> tuple[str, np.ndarray]:
    name, nodes = block.type.lower().removeprefix("vtk_lagrange_").rstrip("0123456789"), block.data
    if name == "pixel":
        name, nodes = "quad", nodes[:, [0, 1, 3, 2]]
    if name == "polygon" and np.shape(nodes)[1] in (3, 4):
        name = "triangle" if np.shape(nodes)[1] == 3 else "quad"
    if name not in _SHAPES:
        raise InputError(f"holds {block.type} cells; convert them to tetrahedra or triangles")
    return _SHAPES[name], np.asarray(nodes, dtype=np.int64)


def _add_groups(raw: RawMesh, elements: np.ndarray, mesh: Any) -> None:
    """Each value of each integer cell array is a group: "array:value", or just "value"."""
    tags = {}
    for name, blocks in mesh.cell_data.items():
        values = np.concatenate([np.ravel(block) for block in blocks])
        is_whole = values.dtype.kind in "iu" or (name.lower() in _TAGS and np.all(values % 1 == 0))
        if is_whole and len(values) == len(elements) and len(np.unique(values)) <= _MOST_GROUPS:
            tags[name] = values.astype(np.int64)
    main = next((name for name in tags if name.lower() in _TAGS or len(tags) == 1), None)
    for name, values in tags.items():
        raw.group_by(elements, values, "" if name == main else f"{name}:")
