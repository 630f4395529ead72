"""What a step costs."""

import time
from statistics import median

import numba
import numpy as np

from benchmarks.common import akantu_column, column, cpu_seconds, row, shuffled, started
from elastra.apps.running.simulation import Simulation

_CASES = {2: "cantilever", 3: "twisting-column"}
_MESHES = [(2, 29), (2, 92), (2, 289), (3, 7), (3, 15), (3, 16), (3, 32)]


def against_akantu() -> None:
    """µs a cell-step, the median of three turns each"""
    row("dimension", "cells", "numbering", "elastra", "Akantu", "ratio")
    for (dimension, n), is_shuffled in [*((size, False) for size in _MESHES), ((3, 16), True)]:
        mesh = shuffled(column(dimension, n)) if is_shuffled else column(dimension, n)
        count, simulation = len(mesh.cells), started(_CASES[dimension], mesh=mesh)
        steps = max(4, 2_000_000 // count)
        cpu_seconds(simulation, steps)
        turns = [
            (cpu_seconds(simulation, steps), float(akantu_column(mesh, n, steps + 1)["seconds"]))
            for _ in range(3)
        ]
        ours, theirs = (1e6 * median(times) / (steps * count) for times in zip(*turns, strict=True))
        row(dimension, count, "shuffled" if is_shuffled else "ordered", ours, theirs, theirs / ours)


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
    for name, seconds in sorted(pair[0].runner.seconds.items(), key=lambda item: -item[1])[:14]:
        row(name, 1e9 * seconds / (pair[0].steps * count), "ns a cell")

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
    idle += ("alarm", "drop", "touch", "activate")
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
