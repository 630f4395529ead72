"""Reading meshes, analysing stores and watching runs."""

import asyncio
import os
import resource
import subprocess
import sys
import tempfile
import threading
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from statistics import median
from typing import Any

import meshio
import numpy as np

from benchmarks.common import column, measured_run, peak_bytes, row

_CAP = 600e6  # bytes of data that the analysing process may allocate


def alone(function: Any, *arguments: Any) -> Any:
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def reading() -> None:
    """µs and peak bytes a cell to read and check a mesh of about 100,000, then 1,000,000 cells"""
    writers = {
        "2.2.msh": lambda path, mesh: meshio.gmsh.write(path, mesh, "2.2", binary=False),
        "4.1.msh": lambda path, mesh: meshio.gmsh.write(path, mesh, "4.1", binary=False),
        "binary.msh": lambda path, mesh: meshio.gmsh.write(path, mesh, "4.1", binary=True),
        **dict.fromkeys(["a.inp", "a.nas", "a.mesh", "a.vtu"], meshio.write),
    }
    row("format", "µs", "bytes", "µs", "bytes")
    meshes = [column(3, n) for n in (15, 32)]
    for name, write in writers.items():
        figures = []
        for mesh in meshes:
            names = ["gmsh:physical", "gmsh:geometrical"] if "2.2" in name else []
            cell_data = {key: [np.ones(len(mesh.cells), int)] for key in names}
            with tempfile.TemporaryDirectory() as folder:
                write(
                    f"{folder}/{name}",
                    meshio.Mesh(mesh.points.round(6), [("tetra", mesh.cells)], cell_data=cell_data),
                )
                seconds, peak = alone(_read, Path(folder, name))
            figures += [1e6 * seconds / len(mesh.cells), peak // len(mesh.cells)]
        row(name, *figures)


def _read(path: Path) -> tuple[float, int]:
    from elastra.io.meshes.reading import read_mesh

    start, before = time.perf_counter(), peak_bytes()
    read_mesh(path)
    return time.perf_counter() - start, peak_bytes() - before


def analysis_under_a_cap() -> None:
    """every field of a store reduced by a process whose data segment is capped"""
    with tempfile.TemporaryDirectory() as folder:
        store = Path(folder, "run.zarr")
        measured_run(
            {"mesh.box.cells": [20, 20, 120], "time.end": 1e-3, "output.snapshots": 100},
            store=store,
        )
        on_disk = sum(path.stat().st_size for path in store.rglob("*"))
        os.environ["MALLOC_ARENA_MAX"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"
        size, peak, seconds = alone(_reduce, store)
    row("fields, GB", "on disk, GB", "cap, GB", "peak, GB", "seconds")
    row(size / 1e9, on_disk / 1e9, _CAP / 1e9, peak / 1e9, seconds)


def _reduce(store: Path) -> tuple[int, int, float]:
    resource.setrlimit(resource.RLIMIT_DATA, (int(_CAP), int(_CAP)))
    import elastra

    run, start = elastra.open(store), time.perf_counter()
    stored = [name for name, values in run.fields.items() if values.dims[:2] == ("time", "cell")]
    for reduction in [*(run.mean(name) for name in [*stored, "J"]), run.maximum("von_mises")]:
        reduction.compute(num_workers=2)
    return run.fields.nbytes, peak_bytes(), time.perf_counter() - start


def watching() -> None:
    """stepping time with the terminal UI attached over that without, and its longest stall"""
    settings = {"mesh.box.cells": [12, 12, 72], "time.end": 0.04}
    ratios = [_watched(settings)["stepping"] / measured_run(settings)["stepping"] for _ in range(5)]
    row("ratios", *ratios, "median", median(ratios))
    with tempfile.TemporaryDirectory() as folder:
        store = Path(folder, "run.zarr")
        measured_run(
            {"mesh.box.cells": [32, 32, 200], "time.end": 1e-4, "output.snapshots": 4}, store=store
        )
        row("1,024,000 cells", "picture, s", "stall, s")
        row("", *asyncio.run(_scrub(store)))


def _watched(settings: dict[str, Any]) -> dict[str, Any]:
    screen, terminal = os.openpty()
    threading.Thread(target=_drain, args=[screen], daemon=True).start()
    with tempfile.TemporaryDirectory() as folder:
        store = Path(folder, "run.zarr")
        code = f"from elastra.apps.tui.app import *; Workbench(Path({str(store)!r})).run()"
        ui = subprocess.Popen(
            [sys.executable, "-c", code], stdin=terminal, stdout=terminal, stderr=terminal
        )
        try:
            return measured_run(settings, store=store)
        finally:
            assert ui.poll() is None, "the UI ended before the run"
            ui.kill()


def _drain(descriptor: int) -> None:
    while os.read(descriptor, 1 << 16):
        pass


async def _scrub(store: Path) -> list[float]:
    from elastra.apps.tui.app import Workbench

    app, waits, stall = Workbench(store), [], 0.0
    async with app.run_test(size=(80, 24)) as pilot:
        for words in ("frame 5/", "frame 4/"):
            start = time.perf_counter()
            while words not in str(app.screen.query_one("#picture").content):
                before = time.perf_counter()
                await asyncio.sleep(0.01)
                stall = max(stall, time.perf_counter() - before)
            waits.append(time.perf_counter() - start)
            await pilot.press("left")
    return [max(waits), stall]
