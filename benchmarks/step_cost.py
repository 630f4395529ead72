"""What a step costs."""

import time
from collections.abc import Iterator
from statistics import median

import numba
import numpy as np

from benchmarks.common import (
    CLAMPED,
    PRESETS,
    SOUND_SPEED,
    akantu_column,
    column,
    cpu_seconds,
    row,
    shuffled,
    started,
)
from benchmarks.meshes import COLUMN, gmsh_box
from elastra.apps.running.simulation import Simulation
from elastra.components.mesh.mesh import Mesh

_CASES = {2: "cantilever", 3: "twisting-column"}
_BOXES = [(2, 29), (2, 289), (3, 16), (3, 32)]


def _meshes() -> Iterator[tuple[str, Mesh, float]]:
    """With a step that is safe for Akantu."""
    for h in (0.15, 0.065):
        yield "Gmsh", gmsh_box(*COLUMN, h), 0.1 * h / SOUND_SPEED
    for dimension, n in _BOXES:
        yield f"box, {dimension}D", column(dimension, n), 0.4 / n / SOUND_SPEED
    yield "shuffled", shuffled(column(3, 16)), 0.4 / 16 / SOUND_SPEED


def against_akantu() -> None:
    """µs a cell-step, the median of three turns each, and Akantu's over each preset's"""
    row("mesh", "cells", *PRESETS, "Akantu", "ratio", "ratio")
    for name, mesh, dt in _meshes():
        count, clamp = len(mesh.cells), CLAMPED if mesh.dimension == 3 else {}
        pair = [
            started(_CASES[mesh.dimension], clamp | {"scheme.preset": p}, mesh) for p in PRESETS
        ]
        steps, turns = max(4, 2_000_000 // count), []
        for simulation in pair:
            cpu_seconds(simulation, 2)
        for _ in range(3):
            # The continuous preset takes enough steps to pay for its retuning.
            ours = [
                cpu_seconds(s, n) / n for s, n in zip(pair, [steps, max(steps, 81)], strict=True)
            ]
            turns.append(
                [*ours, float(akantu_column(mesh, dt=dt, steps=steps + 1)["seconds"]) / steps]
            )
        *ours, theirs = 1e6 * np.median(turns, axis=0) / count
        row(name, count, *ours, theirs, *(theirs / one for one in ours))


def whole_step() -> None:
    """the cost of MOOD over a run, time per system, and bandwidth"""
    row("case", "cells", "µs, MOOD", "unlimited", "MOOD adds %")
    for case, cells, end in (
        ("solid-shock", [400, 20], 2.5e-3),
        ("twisting-column", [16, 16, 96], 0.1),
    ):
        cascades = (["P1", "P1-limited", "P0"], ["P1"])
        pair = [started(case, {"mesh.box.cells": cells, "scheme.cascade": c}) for c in cascades]
        spent = np.zeros(2)
        while pair[0].value("time") < end:
            spent += [cpu_seconds(simulation, 20, end) for simulation in pair]
        count = pair[0].world.counts["cell"]
        mood, unlimited = 1e6 * spent / [simulation.steps * count for simulation in pair]
        row(case[:13], count, mood, unlimited, 100 * (mood / unlimited - 1))
    continuous = started(
        "twisting-column", {"mesh.box.cells": cells, "scheme.preset": "continuous"}
    )
    cpu_seconds(continuous, 10**9, end)
    for simulation in (pair[0], continuous):
        for name, seconds in sorted(simulation.runner.seconds.items(), key=lambda s: -s[1])[:10]:
            row(name[:13], 1e9 * seconds / (simulation.steps * count), "ns a cell")
        row("in all", 1e9 * sum(simulation.runner.seconds.values()) / (simulation.steps * count))

    large = started("twisting-column", {"mesh.box.cells": [32, 32, 192], "scheme.cascade": ["P1"]})
    cpu_seconds(large, 2)
    achieved, triad = _bytes_a_step(large) * 10 / cpu_seconds(large, 10), _triad()
    row("GB/s", achieved / 1e9, "triad", triad / 1e9, "share", achieved / triad)


def python_share() -> None:
    """what is left of a step on a mesh too small to cost anything, over one of 5,000 triangles"""
    small, large = (
        started("cantilever", {"mesh.box.cells": cells}) for cells in ([2, 4], [20, 125])
    )
    turns = [(cpu_seconds(small, 200) / 200, cpu_seconds(large, 200) / 200) for _ in range(10)]
    overhead, whole = (1e6 * median(times) for times in zip(*turns, strict=True))
    row("Python, µs", overhead, "step, µs", whole, "share %", 100 * overhead / whole)


def _bytes_a_step(simulation: Simulation) -> int:
    """Each array that a kernel of the step touches counts once, so this is a lower bound."""
    world, idle = simulation.world, ("stencil_sums", "fragility", "single_layer", "limiter")
    idle += ("alarm", "drop", "touch", "activate", "sliver_state", "pardon_slivers")
    idle += ("patch_sizes", "patch_neighbours", "own_shares")
    return sum(
        (world.links[field.name] if field.kind == "link" else world[field.name].flat).nbytes
        for system, program in simulation.programs.items()
        if system.name not in idle
        for field in program.fields
    )


@numba.njit
def _add_scaled(a: np.ndarray, b: np.ndarray, c: np.ndarray) -> None:
    for i in range(len(a)):
        a[i] = b[i] + 3 * c[i]


def _triad() -> float:
    arrays, times = np.ones((3, 30_000_000)), []
    for _ in range(5):
        start = time.perf_counter()
        _add_scaled(*arrays)
        times.append(time.perf_counter() - start)
    return arrays.nbytes / min(times)
