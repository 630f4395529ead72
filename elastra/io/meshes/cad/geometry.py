"""Meshes a geometry, or finds it in the cache. Netgen may crash, so it has a process of its own."""

import hashlib
import os
import subprocess
import sys
import tempfile
import zipfile
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from elastra.components.mesh import thickness
from elastra.components.mesh.mesh import Curves
from elastra.engine.cache import cache_folder
from elastra.engine.errors import InputError
from elastra.io.memory import available_bytes
from elastra.io.meshes.raw import RawMesh
from elastra.io.text import read_bytes

REFUSAL = "refusal.txt"


class Style(NamedTuple):
    """`settings` are Netgen's."""

    settings: dict[str, float]
    fits_walls: bool = False
    is_curved: bool = False


class _NetgenFailed(InputError):
    """Other settings may succeed."""


# Quadratic cells take the first that Netgen can manage, and linear ones the last.
STYLES = {
    "coarsest": Style(
        {"curvaturesafety": 0.7, "segmentsperedge": 0.25, "grading": 0.8}, True, True
    ),
    "coarse": Style({"curvaturesafety": 1, "segmentsperedge": 0.25, "grading": 0.6}, True, True),
    "medium": Style({"curvaturesafety": 1.5, "segmentsperedge": 1, "grading": 0.4}, True, True),
    "fine": Style({}, is_curved=True),
    "straight": Style({}),
}


def mesh_geometry(path: Path, form: str, size: float | None, is_quadratic: bool) -> RawMesh:
    data = read_bytes(path)
    code = [*sorted(Path(__file__).parent.glob("*.py")), Path(thickness.__file__)]
    own = b"".join(file.read_bytes() for file in code)
    key = hashlib.sha256(own + repr((size, is_quadratic)).encode() + data).hexdigest()[:32]
    kept = cache_folder() / "meshes" / f"{key}.npz"
    try:
        with np.load(kept) as file:
            arrays: dict[str, Any] = dict(file)
    except (OSError, ValueError, EOFError, zipfile.BadZipFile):
        arrays = _in_any_style(data, form, size, list(STYLES) if is_quadratic else ["straight"])
        with suppress(OSError):  # it is only a cache
            kept.parent.mkdir(exist_ok=True)
            np.savez(draft := kept.with_suffix(f".{os.getpid()}.npz"), **arrays)
            draft.rename(kept)
    raw, is_solid = RawMesh(arrays["points"]), arrays["cells"].shape[1] == 4
    for kind, shape in zip(
        ("cells", "faces"), ("tetrahedron", "triangle", "line")[not is_solid :], strict=False
    ):
        elements, owners = raw.add(shape, arrays[kind]), arrays[f"{kind}_owners"]
        groups = raw.groups if kind == "cells" else raw.side_groups
        for number, name in enumerate(arrays[f"{kind}_names"].tolist()):
            groups[name or str(number + 1)].append(elements[owners == number])
    raw.metres = 1e-3 if form in ("step", "iges") else None  # OpenCASCADE converts to millimetres
    raw.notes += arrays["notes"].tolist()
    raw.size = float(arrays["size"])
    if "ends" in arrays:
        raw.curves = Curves(arrays["ends"], arrays["middles"])
    if not size:
        raw.note(f"it is meshed at a size of {raw.size:g}; mesh.size sets another")
    return raw


def _in_any_style(data: bytes, form: str, size: float | None, styles: list[str]) -> dict[str, Any]:
    for style in styles:
        try:
            arrays = _in_netgen(data, form, size, style)
            break
        except _NetgenFailed as error:
            if style == styles[-1]:
                raise InputError(str(error)) from None
    if style != styles[0]:
        cells = "finer" if STYLES[style].is_curved else "finer and straight"
        note = f"Netgen cannot mesh it with coarse, curved cells, so they are {cells}"
        arrays["notes"] = np.append(arrays["notes"].astype(str), note)
    return arrays


def _in_netgen(data: bytes, form: str, size: float | None, style: str) -> dict[str, Any]:
    if not find_spec("netgen"):
        raise InputError(
            "meshing a geometry needs Netgen; install elastra with its [cad] extra, "
            "or run: pip install netgen-mesher"
        )
    with tempfile.TemporaryDirectory() as name:
        (part := Path(name, f"part.{form}")).write_bytes(data)
        arguments = [str(part), str(size or 0), str(available_bytes()), style]
        command = [sys.executable, "-P", "-m", "elastra.io.meshes.cad.mesher", *arguments]
        done = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, check=False)
        if (refusal := Path(name, REFUSAL)).exists():
            raise InputError(refusal.read_text("utf-8"))
        if done.returncode:
            words = done.stderr.decode(errors="replace").strip().splitlines() or ["it crashed"]
            raise _NetgenFailed(
                f"Netgen cannot mesh it ({words[-1].replace(name, '')[:100]}); try a smaller "
                "mesh.size, or heal the part and export it again as STEP"
            )
        with np.load(part.with_suffix(".npz")) as file:
            return dict(file)
