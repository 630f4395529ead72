"""Error against the time that it takes."""

import numpy as np

from benchmarks.common import SOUND_SPEED, akantu, akantu_column, column, cpu_seconds, row, started
from elastra.apps.verification.checks.bending import PEAK_TWIST, twist
from elastra.apps.verification.exact.shocks import rubber_impact
from elastra.components.mesh.box import box_mesh

_PAST_THE_PEAK = 0.1


def twist_against_time() -> None:
    """CPU seconds to t = 0.1 s, and the error in the column's peak twist"""
    row("solver", "cells", "steps", "CPU s", "error %")
    curves = {
        "elastra": [_our_twist(n) for n in (6, 7, 8, 10, 12)],
        "Akantu, 6": [_akantu_twist(n, "uniform") for n in (4, 6, 8)],
        "Akantu, 5": [_akantu_twist(n, "alternating") for n in (4, 6, 8)],
    }
    ours, *theirs = (_time_for(5.0, curve) for curve in curves.values())
    for name, seconds in zip(list(curves)[1:], theirs, strict=True):
        print(f"for 5 %: {ours:.2f} s, {ours / seconds:.1f} times {name} tetrahedra a cube")


def _our_twist(n: int) -> tuple[float, float]:
    simulation, seconds = started("twisting-column", mesh=column(3, n)), 0.0
    corners = []
    while simulation.value("time") < _PAST_THE_PEAK:
        corners.append(simulation.world["probe_position"].get()[0, 1:].copy())
        seconds += cpu_seconds(simulation, 1, _PAST_THE_PEAK)
    return _point("elastra", simulation.world.counts["cell"], seconds, np.array(corners))


def _akantu_twist(n: int, split: str) -> tuple[float, float]:
    mesh = column(3, n, split)
    result = akantu_column(mesh, n, int(_PAST_THE_PEAK * n * SOUND_SPEED / 0.4))
    return _point("Akantu", len(mesh.cells), float(result["seconds"]), result["corners"])


def _point(solver: str, cells: int, seconds: float, corners: np.ndarray) -> tuple[float, float]:
    error = 100 * abs(twist(corners).max() / PEAK_TWIST - 1)
    row(solver, cells, len(corners), seconds, error)
    return error, seconds


def _time_for(error: float, curve: list[tuple[float, float]]) -> float:
    """Interpolated on logarithmic axes; NaN beyond the meshes that were run."""
    errors, times = np.log(sorted(curve)).T
    return float(np.exp(np.interp(np.log(error), errors, times, left=np.nan, right=np.nan)))


def shock_errors() -> None:
    """solid-shock on one mesh: the L1 error and the overshoot of velocity, as % of the jump"""
    mesh, end = box_mesh([0, 0], [1, 0.05], [200, 10], "alternating"), 2.5e-3
    x = mesh.points
    row("solver", "CPU s", "L1 error %", "overshoot %")

    def report(solver: str, seconds: float, places: np.ndarray, velocity: np.ndarray) -> None:
        exact = np.where(places < rubber_impact(40)[2] * end, 0, -40)
        row(solver, seconds, abs(velocity - exact).mean() / 0.4, velocity.max() / 0.4)

    simulation = started("solid-shock", mesh=mesh)
    places = simulation.world["centroid"].get()[:, 0]
    seconds = cpu_seconds(simulation, 10**9, end)
    report("elastra", seconds, places, simulation.world["velocity"].get()[:, 0])

    steps = int(end * 200 * SOUND_SPEED / 0.4) + 1
    held = np.column_stack([x[:, 0] == 0, (x[:, 1] == 0) | (x[:, 1] == 0.05)])
    velocity = np.tile([-40.0, 0.0], (len(x), 1))
    result = akantu(mesh, velocity=velocity, held=held, dt=end / steps, steps=steps, watched=[0])
    report("Akantu", float(result["seconds"]), x[:, 0], result["velocity"][:, 0])
