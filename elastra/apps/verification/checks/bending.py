"""Large bending and twisting, against finite-element solvers."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from elastra.apps.analysis.run import Run
from elastra.apps.verification.lab import Finding, Lab, at_least, at_most, near, reported
from elastra.engine.declarations import Array

# Akantu 5.0.2 on 3,072 quadratic triangles: the top centre at t = 0.375, 0.75, 1.125 and 1.5.
CANTILEVER_TOP = np.array([[4.13, 4.74], [1.25, 5.81], [-2.80, 4.90], [-1.25, 5.78]])
# Extrapolated from five element families in Akantu, Kratos, CalculiX and explicitSolidDynamics.
PEAK_TWIST, PEAK_TIME, UNTWISTED_TIME, LOWEST_TOP = 5.62, 0.089, 0.179, 5.873


def cantilever(lab: Lab) -> Iterator[Finding]:
    meshes = [[5, 32], [10, 64], [21, 128]] if lab.full else [[3, 18], [6, 36]]
    frames = {"output.snapshots": 4}
    runs = [lab.run(cells, overrides=frames) for cells in meshes]
    misses = [_cantilever_miss(run) for run in runs]
    labels = [f"largest miss of the top, {run.fields.sizes['cell']} cells, m" for run in runs]
    yield reported(labels[0], misses[0], "0")
    for label, (before, now) in zip(labels[1:], pairwise(misses), strict=True):
        yield at_most(label, now, 0.6 * before)
    blunt = lab.run(meshes[-1], "two", frames | {"scheme.cascade": ["P1", "P0"]})
    three, two = (100 * float(run.history.dissipation[-1]) for run in (runs[-1], blunt))
    yield reported("three levels: dissipation, %", three)
    yield reported("P1 to P0: dissipation, %", two)
    yield at_most("ratio of the two", three / two, 1, "0.4")


def _cantilever_miss(run: Run) -> float:
    top = run.sample("position", [0.5, 6]).values[1:, 0]
    return float(np.linalg.norm(top - CANTILEVER_TOP, axis=1).max())


def twist(corners: Array) -> Array:
    """The mean clockwise rotation of points (step, point, d) about the z axis."""
    places = corners[..., 0] + 1j * corners[..., 1]
    return -np.unwrap(np.angle(places / places[0]), axis=0).mean(axis=1)


def twisting_column(lab: Lab) -> Iterator[Finding]:
    cells = [16, 16, 93] if lab.full else [6, 6, 36]
    # Errors fall as the square of the cell size, so a small mesh is allowed twice the full one's.
    slack = 1 if lab.full else 2
    history = lab.run(cells, overrides={"output.snapshots": 8}).history.compute()
    time, places = history.time.values, history.probe_position.values
    angle = twist(places[:, 1:])
    peak = int(angle.argmax())
    yield near("peak twist, rad", angle[peak], PEAK_TWIST, 0.05 * slack * PEAK_TWIST)
    yield near("time of the peak, s", time[peak], PEAK_TIME, 0.05 * slack * PEAK_TIME)
    untwisted = time[peak + np.argmax(angle[peak:] < 0)]
    yield near("time untwisted, s", untwisted, UNTWISTED_TIME, 0.05 * slack * UNTWISTED_TIME)
    yield reported(
        "lowest top, first half period, m", places[time < PEAK_TIME, 0, 2].min(), f"{LOWEST_TOP}"
    )
    loss = 100 * float(history.dissipation[-1])
    yield (
        at_most("dissipation, %", loss, 3) if lab.full else at_least("dissipation, %", loss, 0, "0")
    )
    yield reported(
        "troubled cells, mean %", 100 * float(history.troubled_fraction.mean()), "paper: 2"
    )
