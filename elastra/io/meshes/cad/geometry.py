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
from typing import Any

import numpy as np

from elastra.engine.cache import cache_folder
from elastra.engine.errors import InputError
from elastra.io.memory import available_bytes
from elastra.io.meshes.raw import RawMesh
from elastra.io.text import read_bytes

REFUSAL = "refusal.txt"


def mesh_geometry(path: Path, form: str, size: float | None) -> RawMesh:
    data = read_bytes(path)
    own = b"".join(file.read_bytes() for file in sorted(Path(__file__).parent.glob("*.py")))
    key = hashlib.sha256(own + repr(size).encode() + data).hexdigest()[:32]
    kept = cache_folder() / "meshes" / f"{key}.npz"
    try:
        with np.load(kept) as file:
            arrays: dict[str, Any] = dict(file)
    except (OSError, ValueError, EOFError, zipfile.BadZipFile):
        arrays = _in_netgen(data, form, size)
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
    if not size:
        raw.note(f"it is meshed at a size of {float(arrays['size']):g}; mesh.size sets another")
    return raw


def _in_netgen(data: bytes, form: str, size: float | None) -> dict[str, Any]:
    if not find_spec("netgen"):
        raise InputError(
            "meshing a geometry needs Netgen; install elastra with its [cad] extra, "
            "or run: pip install netgen-mesher"
        )
    with tempfile.TemporaryDirectory() as name:
        (part := Path(name, f"part.{form}")).write_bytes(data)
        arguments = [str(part), str(size or 0), str(available_bytes())]
        command = [sys.executable, "-P", "-m", "elastra.io.meshes.cad.mesher", *arguments]
        done = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, check=False)
        if (refusal := Path(name, REFUSAL)).exists():
            raise InputError(refusal.read_text("utf-8"))
        if done.returncode:
            words = done.stderr.decode(errors="replace").strip().splitlines() or ["it crashed"]
            raise InputError(
                f"Netgen cannot mesh it ({words[-1].replace(name, '')[:100]}); try a smaller "
                "mesh.size, or heal the part and export it again as STEP"
            )
        with np.load(part.with_suffix(".npz")) as file:
            return dict(file)
