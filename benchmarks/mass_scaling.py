"""What `time.added_mass` saves, and what it changes, when real parts are dropped on a corner.

ELASTRA_PARTS names a folder of STEP files in mm, or one such file. ELASTRA_SET holds settings for
every run, such as "mesh.size=3 scheme.preset=default time.end=1e-4".
"""

import os
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.common import row, started
from elastra.apps.running.simulation import Simulation
from elastra.components.mesh.mesh import Mesh
from elastra.engine.errors import InputError
from elastra.io.case.overrides import overridden, parse_settings
from elastra.io.case.source import load_case
from elastra.io.setup.coarse import coarse_mesh

SHARE, SPEED = 0.002, 4.4
UP = np.ones(3) / 3**0.5
_ABS = {"density": 1050, "young": 2.2e9, "poisson": 0.37, "yield_stress": 40e6, "hardening": 100e6}


@dataclass(frozen=True)
class Drop:
    end: float
    steps: int
    peak_force: float
    plastic_share: float  # of the energy of the fall


def drop_case(path: Path, preset: str = "continuous") -> dict[str, Any]:
    case = {
        "mesh": {"file": str(path), "scale": 1e-3},
        "material": [_ABS],
        "initial": {"velocity": (-SPEED * UP).tolist()},
        "time": {"end": 1e-3},
        "scheme": {"preset": preset},
    }
    return overridden(case, parse_settings(os.getenv("ELASTRA_SET", "").split()))


def over_a_floor(case: dict[str, Any], mesh: Mesh) -> Simulation:
    points = np.vstack([mesh.points, mesh.curves.middles]) if mesh.curves else mesh.points
    floor = {"point": (((points @ UP).min() - 1e-6) * UP).tolist(), "normal": UP.tolist()}
    return started(case, {"wall": [floor | {"friction": 0.3}]}, mesh)


def _dropped(case: dict[str, Any], mesh: Mesh, until: float | None = None) -> Drop:
    """By default it runs until the force has long been below half its peak, or to time.end."""
    run = over_a_floor(case, mesh)
    end, energy = until or run.source.case.time.end, run.value("kinetic_energy")
    peak, last_high = 0.0, 0.0
    while (time := run.value("time")) < end and (until or time < 1.25 * last_high + 2e-5):
        run.step(end)
        force = float(run.world["wall_force"].get()[0, 0] @ UP)
        peak, last_high = max(peak, force), time if force >= peak / 2 else last_high
    return Drop(time, run.steps, peak, run.value("plastic_work") / energy)


def single_parts(preset: str = "continuous") -> Iterator[tuple[Path, dict[str, Any], Mesh]]:
    """Those of ELASTRA_PARTS that mesh, each with its case."""
    if not (place := os.getenv("ELASTRA_PARTS")):
        print("ELASTRA_PARTS is not set, so there is nothing to drop")
        return
    found = sorted(Path(place).iterdir()) if Path(place).is_dir() else [Path(place)]
    for path in (path for path in found if path.suffix.lower() in (".step", ".stp")):
        try:
            mesh = coarse_mesh(load_case(case := drop_case(path, preset)), 1.0)
        except InputError as error:
            print(f"{path.stem} is left out: {error}")
            continue
        if mesh.bodies.max() > 0:
            print(f"{path.stem} is left out: it is an assembly")
            continue
        yield path, case, mesh


def corner_drops() -> None:
    """ABS at 4.4 m/s, as it is and with 0.2 % of mass added; needs ELASTRA_PARTS"""
    row("", "cells", "µs", "steps", "fewer by", "peak, N", "change, %", "plastic, %", "scaled, %")
    for path, case, mesh in single_parts():
        scaled = _dropped(overridden(case, {"time.added_mass": SHARE}), mesh)
        plain = _dropped(case, mesh, scaled.end)
        row(
            path.stem[:14],
            len(mesh.cells),
            round(1e6 * plain.end),
            plain.steps,
            plain.steps / scaled.steps,
            f"{plain.peak_force:.4g}",
            100 * (scaled.peak_force / plain.peak_force - 1),
            100 * plain.plastic_share,
            100 * scaled.plastic_share,
        )
