"""Meshing real CAD files, and assemblies of many parts."""

import csv
import os
import resource
import tempfile
import time
from pathlib import Path

import numpy as np

from benchmarks.common import peak_bytes, row
from benchmarks.files import alone
from elastra.components.mesh.curving import cell_edges, middles_of, point_volumes
from elastra.io.case.source import load_case
from elastra.io.setup.coarse import coarse_mesh
from tests.support import SOFT


def real_files() -> None:
    """seconds, cells and error of volume with nothing cached; needs ELASTRA_PARTS"""
    if not (folder := os.getenv("ELASTRA_PARTS")):
        return
    row("", "preset", "seconds", "cells", "volume, %", "fTetWild")
    with Path(folder, "manifest.tsv").open() as file:
        for entry in csv.DictReader(file, delimiter="\t"):
            for preset in ("quadratic", "continuous"):
                seconds, cells, volume, is_wild, *_ = alone(
                    _mesh, Path(folder, entry["file"]), preset
                )
                error = 100 * (volume / float(entry["volume_mm3"]) - 1)
                row(entry["file"][:14], preset, seconds, cells, error, is_wild)


def many_parts() -> None:
    """ms and peak kB a part, to read and mesh 100 and 1,000 bricks with quadratic cells"""
    from netgen import occ

    from tests.io.step_writer import StepWriter

    row("", "parts", "cells", "ms", "kB", "kB in a mesher")
    for kind, count in ((kind, count) for kind in ("alike", "distinct") for count in (100, 1000)):
        step = StepWriter()
        heights = 2 + np.arange(count if kind == "distinct" else 1) / count
        parts = [step.part(f"brick {h}", occ.Box((0, 0, 0), (3, 3, h))) for h in heights.tolist()]
        places = [(4 * (k % 10), 4 * (k // 10 % 10), 4 * (k // 100)) for k in range(count)]
        step.assembly("", *(("", parts[k % len(parts)], at) for k, at in enumerate(places)))
        with tempfile.TemporaryDirectory() as folder:
            path = step.write(Path(folder, "bricks.step"))
            seconds, cells, _, _, *peaks = alone(_mesh, path, "quadratic", 1.5)
        row(kind, count, cells, 1e3 * seconds / count, *(peak / 1e3 / count for peak in peaks))


def _mesh(path: Path, preset: str, size: float | None = None) -> tuple:
    """In a process of its own. Kernels stay cached, and meshes do not."""
    from elastra.io.meshes.cad import kept

    mesh = {"file": str(path), "size": size}
    source = load_case(
        {"mesh": mesh, "material": SOFT, "time": {"end": 1}}, {"scheme.preset": preset}
    )
    with tempfile.TemporaryDirectory() as folder:
        kept.cache_folder = lambda: Path(folder)
        start, before = time.perf_counter(), peak_bytes()
        mesh = coarse_mesh(source, 0.0)
        seconds, peak = time.perf_counter() - start, peak_bytes() - before
    nodes = np.hstack([mesh.points[mesh.cells], middles_of(mesh, cell_edges(mesh.cells))])
    is_wild = any("fTetWild" in note for note in mesh.notes)
    in_mesher = 1024 * resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss
    return seconds, len(mesh.cells), point_volumes(nodes).sum(), is_wild, peak, in_mesher
