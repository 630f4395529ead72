"""XDMF, binary Medit and VTK's structured grids, by meshio, with its silences checked."""

import contextlib
import io
import math
import re
import warnings
from pathlib import Path
from typing import Any

import numpy as np

from elastra.engine.errors import InputError
from elastra.io.memory import require_memory
from elastra.io.meshes.raw import RawMesh
from elastra.io.meshes.vtk.cells import add_groups
from elastra.io.text import read_bytes

_SHAPES = {
    "vertex": "point", "line": "line", "triangle": "triangle", "quad": "quadrilateral",
    "tetra": "tetrahedron", "pyramid": "pyramid", "wedge": "wedge", "hexahedron": "hexahedron",
}  # fmt: skip
_SIZES = re.compile(rb'Dimensions="([\d ]+)"|^DIMENSIONS ([\d ]+)', re.M)


def read_xdmf(path: Path) -> RawMesh:
    return read_through_meshio(path, "xdmf")


def read_binary_medit(path: Path) -> RawMesh:
    return read_through_meshio(path, "medit")


def read_through_meshio(path: Path, form: str) -> RawMesh:
    for match in _SIZES.finditer(read_bytes(path)):
        count = math.prod(min(float(n), 1e30) for n in b"".join(match.groups(b"")).split()[:4])
        require_memory(
            50 * count, f"its header's {count:,.0f} entries", "check it, or use fewer cells"
        )
    mesh = _read(path, form)
    raw = RawMesh(np.asarray(mesh.points, dtype=float))
    if elements := [raw.add(*_block(block)) for block in mesh.cells]:
        arrays = {
            name: np.concatenate([np.ravel(block) for block in blocks])
            for name, blocks in mesh.cell_data.items()
        }
        add_groups(raw, np.concatenate(elements), arrays)
    return raw


def _read(path: Path, form: str) -> Any:
    """meshio.read would print and exit, and its readers raise whatever they stumble on."""
    import meshio

    meshio._mesh.topological_dimension.update(wedge15=3, pyramid13=3)  # it forgets these two
    complaints = io.StringIO()
    try:
        with contextlib.redirect_stderr(complaints), warnings.catch_warnings(action="ignore"):
            mesh = getattr(meshio, form).read(str(path))
    except ImportError:
        raise InputError("XDMF needs h5py; install elastra with its [formats] extra") from None
    except Exception as error:
        raise InputError(
            f"meshio cannot read it ({str(error)[:100] or type(error).__name__}); if it is whole, "
            "save it as an unstructured grid in a .vtu file"
        ) from None
    if "cannot handle" in " ".join(complaints.getvalue().split()):
        raise InputError(
            "holds cells of a type that is not read; convert them to tetrahedra or triangles"
        )
    return mesh


def _block(block: Any) -> tuple[str, np.ndarray]:
    if (name := block.type.rstrip("0123456789")) not in _SHAPES:
        raise InputError(f"holds {block.type} cells; convert them to tetrahedra or triangles")
    return _SHAPES[name], np.asarray(block.data, dtype=np.int64)
