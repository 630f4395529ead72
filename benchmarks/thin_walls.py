"""What quadratic cells cost, and what they save on thin walls."""

import shutil
import tempfile
import time
from statistics import median

import numpy as np

from benchmarks import calculix_peer
from benchmarks.common import akantu, column, cpu_seconds, measured_run, quadratic, row, started
from benchmarks.mass_scaling import over_a_floor, single_parts
from elastra.apps.running.simulation import Simulation
from elastra.apps.verification.checks.thin_walls import TRAY, TRAY_SAG
from elastra.io.case.overrides import overridden
from elastra.io.case.source import load_case
from elastra.io.setup.coarse import coarse_mesh

_PRESETS = ("continuous", "quadratic")
_TRAY_SIZES = 10, 8, 6, 2.5  # mm; the last gives the reference
_TIMED = 5e-5  # seconds of each drop


def cell_cost() -> None:
    """µs a cell-step, the median of five turns on one mesh, and peak bytes a cell"""
    row("law", "cells", *_PRESETS, "ratio")
    rubber = load_case("twisting-column").case.material[0].model_dump(exclude_none=True)
    metal = {"density": 1100, "young": 1.7e7, "poisson": 0.3, "yield_stress": 1e5}
    for name, material in (("rubber", rubber), ("metal", metal)):
        mesh = column(3, 8)
        runs = [
            started("twisting-column", {"scheme.preset": preset, "material": [material]}, mesh)
            for preset in _PRESETS
        ]
        turns = [[cpu_seconds(run, 81) for run in runs] for _ in range(5)]
        linear, quadratic = 1e6 * np.median(turns, axis=0) / 81 / len(mesh.cells)
        row(name, len(mesh.cells), linear, quadratic, quadratic / linear)
    brief = {"time.max_steps": 3, "output.snapshots": 1, "scheme.preset": "quadratic"}
    idle, large = (measured_run({"mesh.box.cells": [n, n, 6 * n]} | brief) for n in (2, 16))
    row("bytes a cell", round((large["peaks"][0] - idle["peaks"][0]) / large["cells"]))


def tray() -> None:
    """CPU seconds to the tray's sag, with each preset at its default size"""
    from elastra.apps.verification import drawings

    row("preset", "cells", "steps", "CPU s", "error, %")
    with tempfile.TemporaryDirectory() as folder:
        drawings.tray().WriteBrep(file := f"{folder}/tray.brep")
        for preset in _PRESETS:
            seconds, sag = _sag(run := started(TRAY, {"mesh.file": file, "scheme.preset": preset}))
            row(preset, run.world.counts["cell"], run.steps, seconds, 100 * (sag / TRAY_SAG - 1))


def tray_against_peers() -> None:
    """the same with its rim held, on the same quadratic meshes; needs Akantu and CalculiX's ccx"""
    from elastra.apps.verification import drawings

    rim = {"where": "z > 24.999", "type": "displacement", "value": ["free", "free", 0]}
    case = {key: TRAY[key] for key in TRAY if key != "wall"} | {"boundary": [rim]}
    material, speed, end = TRAY["material"], TRAY["initial"]["velocity"], TRAY["time"]["end"]
    row("solver", "size", "cells", "CPU s", "sag, mm")
    with tempfile.TemporaryDirectory() as folder:
        drawings.tray().WriteBrep(file := f"{folder}/tray.brep")
        for size in _TRAY_SIZES:
            settings = {"mesh.file": file, "mesh.size": size, "scheme.preset": "quadratic"}
            mesh = coarse_mesh(load_case(case, settings), 1.0)
            tens = quadratic(mesh)
            # Each solver watches the same node.
            watched = int(np.linalg.norm(tens.points - TRAY["probe"]["at"], axis=1).argmin())
            probe = {"probe": {"name": "middle", "at": tens.points[watched].tolist()}}
            row("elastra", size, len(mesh.cells), *_sag(started(case | probe, settings, mesh)))
            if size == _TRAY_SIZES[-1]:
                break
            held = (tens.points[:, 2:] > 24.999) & [False, False, True]
            state = {"velocity": speed * ~held, "held": held, "end": end}
            constants = list(material.values())
            found = akantu(tens, watched=[watched], material=constants, most_speed=10, **state)
            row("Akantu", size, "", float(found["seconds"]), found["track"][:, 0, 2].max())
            if shutil.which("ccx"):
                arrays = tens.points, tens.cells
                seconds, track = calculix_peer.tray(*arrays, watched=watched, **state, **material)
                row("CalculiX", size, "", seconds, track[:, 2].max())


def _sag(run: Simulation) -> tuple[float, float]:
    """CPU seconds, and the sag."""
    start, end, sag = time.process_time(), run.source.case.time.end, 0.0
    while run.value("time") < end:
        run.step(end)
        sag = max(sag, float(run.world["probe_position"].get()[0, 0, 2]))
    return time.process_time() - start, sag


def real_parts() -> None:
    """CPU seconds for each ms of a corner drop, from its first 50 µs; needs ELASTRA_PARTS"""
    row("", "linear cells", "CPU s", "quadratic", "CPU s", "ratio")
    ratios = []
    for path, case, mesh in single_parts():
        curved = overridden(case, {"scheme.preset": "quadratic"})
        meshes = mesh, coarse_mesh(load_case(curved), 1.0)
        before, after = (
            1e-3 / _TIMED * cpu_seconds(over_a_floor(*pair), 10**9, _TIMED)
            for pair in zip((case, curved), meshes, strict=True)
        )
        ratios.append(before / after)
        row(path.stem[:14], len(mesh.cells), before, len(meshes[1].cells), after, ratios[-1])
    if ratios:
        row("median", median(ratios))
