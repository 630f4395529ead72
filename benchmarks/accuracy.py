"""Error against the time that it takes."""

import time
from functools import cache

import numpy as np

from benchmarks.common import (
    CLAMPED,
    PRESETS,
    SOUND_SPEED,
    akantu,
    akantu_column,
    cpu_seconds,
    quadratic,
    row,
    started,
)
from benchmarks.meshes import COLUMN, gmsh_box
from elastra.apps.verification.checks.bending import PEAK_TWIST, twist
from elastra.apps.verification.exact.shocks import rubber_impact
from elastra.components.mesh.box import box_mesh
from elastra.components.mesh.mesh import Mesh, centroids

_PAST_THE_PEAK = 0.1


def twist_against_time() -> None:
    """CPU seconds to t = 0.1 s on Gmsh tetrahedra, and the error in the column's peak twist"""
    row("solver", "cells", "steps", "CPU s", "error %")
    mesh = cache(lambda h: gmsh_box(*COLUMN, h))
    curves = {
        "default": [_our_twist(mesh(h), "default") for h in (0.35, 0.22, 0.15, 0.1)],
        "continuous": [_our_twist(mesh(h), "continuous") for h in (1, 0.5, 0.35, 0.22, 0.15, 0.1)],
        "linear": [_akantu_twist(mesh(h), "linear") for h in (0.35, 0.22, 0.15, 0.1)],
        "quadratic": [_akantu_twist(quadratic(mesh(h)), "quadratic") for h in (1, 0.5, 0.35, 0.25)],
    }
    row("seconds to", *curves)
    for error in (5.0, 2.0):
        row(f"{error:g} %", *(_time_for(error, curve) for curve in curves.values()))


def _our_twist(mesh: Mesh, preset: str) -> tuple[float, float]:
    """The quickest of a few turns, since the shortest runs take hundredths of a second."""
    turns = []
    while len(turns) < 5 and sum(turns) < 2:
        simulation = started("twisting-column", CLAMPED | {"scheme.preset": preset}, mesh)
        corners, start = [], time.process_time()
        while simulation.value("time") < _PAST_THE_PEAK:
            corners.append(simulation.world["probe_position"].flat.copy())
            simulation.step(_PAST_THE_PEAK)
        turns.append(time.process_time() - start)
    return _point(preset, len(mesh.cells), min(turns), np.reshape(corners, (-1, 5, 3))[:, 1:])


def _akantu_twist(mesh: Mesh, name: str) -> tuple[float, float]:
    result = akantu_column(mesh, end=_PAST_THE_PEAK)
    return _point(
        f"Akantu {name[:4]}.", len(mesh.cells), float(result["seconds"]), result["corners"]
    )


def _point(solver: str, cells: int, seconds: float, corners: np.ndarray) -> tuple[float, float]:
    error = 100 * (twist(corners).max() / PEAK_TWIST - 1)
    row(solver, cells, len(corners), seconds, error)
    return abs(error), seconds


def _time_for(error: float, curve: list[tuple[float, float]]) -> float:
    """From where on all finer meshes are that good, between two runs on logarithmic axes.

    NaN if the finest is not.
    """
    coarse = max((k for k, (found, _) in enumerate(curve) if found > error), default=None)
    if coarse is None or coarse == len(curve) - 1:
        return curve[0][1] if coarse is None else np.nan
    errors, times = np.log([curve[coarse + 1], curve[coarse]]).T
    return float(np.exp(np.interp(np.log(error), errors, times)))


def shock_errors() -> None:
    """solid-shock on one mesh: the L1 error and the overshoot of velocity, as % of the jump"""
    mesh, end = box_mesh([0, 0], [1, 0.05], [200, 10], "alternating"), 2.5e-3
    x = mesh.points
    row("solver", "CPU s", "L1 error %", "overshoot %")

    def report(solver: str, seconds: float, places: np.ndarray, velocity: np.ndarray) -> None:
        exact = np.where(places < rubber_impact(40)[2] * end, 0, -40)
        row(solver, seconds, abs(velocity - exact).mean() / 0.4, velocity.max() / 0.4)

    for preset in PRESETS:
        simulation = started("solid-shock", {"scheme.preset": preset}, mesh)
        part, seconds = simulation.world.part, cpu_seconds(simulation, 10**9, end)
        places = centroids(part.points, part.cells)[:, 0]
        report(preset, seconds, places, simulation.world["velocity"].get()[:, 0])

    steps = int(end * 200 * SOUND_SPEED / 0.4) + 1
    held = np.column_stack([x[:, 0] == 0, (x[:, 1] == 0) | (x[:, 1] == 0.05)])
    velocity = np.tile([-40.0, 0.0], (len(x), 1))
    result = akantu(mesh, velocity=velocity, held=held, dt=end / steps, steps=steps, watched=[0])
    report("Akantu", float(result["seconds"]), x[:, 0], result["velocity"][:, 0])
