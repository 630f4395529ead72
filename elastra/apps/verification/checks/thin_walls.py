"""Walls one quadratic cell thick, each meshed from its geometry at the default size."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from elastra.apps.analysis.run import Run
from elastra.apps.verification.lab import (
    Finding,
    Lab,
    at_least,
    at_most,
    label,
    lost,
    near,
    reported,
)
from elastra.systems.contact.meeting import TOO_DEEP

_UNIT = {"density": 1.0, "young": 1.0, "poisson": 0.3}
TRAY = {
    "units": "mm-t-s",
    "material": {"density": 1.05e-9, "young": 2300, "poisson": 0.35},
    "initial": {"velocity": [0, 0, 4400]},
    "wall": {"point": [0, 0, 25], "normal": [0, 0, -1]},
    "probe": {"name": "middle", "at": [50, 30, 0]},
    "time": {"end": 4e-4},
}
TRAY_SAG = 1.5  # mm


def _symmetry(where: str) -> dict[str, str]:
    return {"where": where, "type": "symmetry"}


def _settled(lab: Lab, drawing: str, omega: float, tag: str = "", **case: Any) -> Run:
    """Nearly critical damping leaves 0.2 % of the lowest mode, whose frequency is about omega."""
    body = case.pop("body", {}) | {"damping": 1.8 * omega}
    return lab.run_drawing(drawing, case | {"body": body, "time": {"end": 6.5 / omega}}, tag)


def _within(share: float, quantity: str, measured: float, reference: float) -> Finding:
    return near(quantity, measured, reference, share * abs(reference))


def _moved(run: Run) -> np.ndarray:
    """The first probe's displacement at each step."""
    track = run.history.probe_position[:, 0].values
    return track - track[0]


def tray(lab: Lab) -> Iterator[Finding]:
    """An ABS tray falls on its rim. Fine meshes of both orders tend to the reference."""
    run = lab.run_drawing("tray", TRAY)
    yield _within(0.03, "sag of its floor, mm", _moved(run)[:, 2].max(), TRAY_SAG)
    yield at_most("cells", run.fields.sizes["cell"], 6000, "")
    yield reported("steps", run.history.sizes["step"] - 1)


def oval_tube(lab: Lab) -> Iterator[Finding]:
    """Hoppe's inextensional mode, which with Poisson's ratio 0 is that of a tube of any length."""
    omega = (36 / 5 / 12) ** 0.5 / 20**2
    radial, along = "cos(2*atan2(y, x))", "-sin(2*atan2(y, x)) / 2"
    velocity = [f"1e-6 * ({radial}*x - {along}*y)", f"1e-6 * ({radial}*y + {along}*x)", 0]
    case = {
        "material": _UNIT | {"poisson": 0.0},
        "initial": {"velocity": velocity},
        "probe": {"name": "side", "at": [20, 0, 15]},
        "time": {"end": 1.1 * np.pi / omega},
    }
    run = lab.run_drawing("tube", case)
    out, time = _moved(run)[:, 0], run.history.time.values
    back = np.flatnonzero(out > 0)[-1]
    yield _within(0.03, f"frequency, {label(run)}, over Hoppe's", np.pi / time[back] / omega, 1)


def clamped_plate(lab: Lab) -> Iterator[Finding]:
    """Square, 60 times as wide as it is thick, under an even pressure."""
    rigidity, pressure = 1 / (12 * (1 - 0.3**2)), 1e-8
    conditions = [
        _symmetry("min(x, y) < 1e-6"),
        {"where": "max(x, y) > 29.999", "type": "fixed"},
        {"where": "z < 1e-6", "type": "pressure", "value": pressure},
    ]
    middle, omega = {"name": "middle", "at": [0, 0, 0.5]}, 36 * rigidity**0.5 / 60**2
    run = _settled(lab, "quarter_plate", omega, material=_UNIT, boundary=conditions, probe=middle)
    factor = _moved(run)[-1, 2] * rigidity / (pressure * 60**4)
    yield _within(0.04, f"w D / q a^4, {label(run)}", factor, 0.0012653)


def holed_strip(lab: Lab) -> Iterator[Finding]:
    """The hole is a fifth of the width. Howland gives 3.14 in plane stress; 3D adds to that."""
    pull = {"where": "x > 59.999", "type": "pressure", "value": -1e-5}
    conditions = [_symmetry("min(x, y) < 1e-6"), pull]
    run = _settled(lab, "quarter_strip", np.pi / 120, material=_UNIT, boundary=conditions)
    peak = float(run.maximum("stress_xx")[-1]) / 1e-5
    yield _within(0.05, f"stress concentration, {label(run)}", peak, 3.2)


def twisted_beam(lab: Lab) -> Iterator[Finding]:
    """MacNeal and Harder's."""
    for way, axis, reference in (("in", 2, 0.005424), ("across", 1, 0.001754))[: 1 + lab.full]:
        conditions = [
            {"where": "x < 1e-4", "type": "fixed"},
            {"where": "x > 11.9999", "type": "force", "value": np.eye(3)[axis].tolist()},
        ]
        steel = {"density": 1.0, "young": 29e6, "poisson": 0.22}
        run = _settled(lab, "twisted_beam", 13.0, way, material=steel, boundary=conditions)
        tip = float(run.history.boundary_displacement[-1, 1, axis])
        yield _within(0.03, f"tip, pushed {way} its plane, {label(run)}", tip, reference)


def rolled_cantilever(lab: Lab) -> Iterator[Finding]:
    """Sze, Liu and Lo's, under a shear of 4 at its tip. It stiffens as it bends."""
    conditions = [
        {"where": "x < 1e-6", "type": "fixed"},
        _symmetry("y < 1e-6"),
        {"where": "x > 9.9999", "type": "force", "value": [0, 0, 4 / 2]},
    ]
    material = {"density": 1.0, "young": 1.2e6, "poisson": 0.0}
    run = _settled(lab, "half_cantilever", 1.25, material=material, boundary=conditions)
    along, _, across = run.history.boundary_displacement[-1, 2].values
    yield _within(0.03, f"tip, along, {label(run)}", -along, 3.286)
    yield _within(0.03, "tip, across", across, 6.698)


def scordelis_lo(lab: Lab) -> Iterator[Finding]:
    """Under a thousandth of its weight, since the reference is linear."""
    diaphragm = {"where": "z > 24.9999", "type": "displacement", "value": [0, 0, "free"]}
    edge = [25 * np.sin(np.radians(40)), 25 * np.cos(np.radians(40)), 0.0]
    run = _settled(
        lab,
        "quarter_roof",
        38.0,
        material={"density": 1.0, "young": 4.32e8, "poisson": 0.0},
        boundary=[_symmetry("min(x, z) < 1e-4"), diaphragm],
        body={"gravity": [0, -1e-3 * 90 / 0.25, 0]},
        probe={"name": "edge", "at": [float(one) for one in edge]},
    )
    yield _within(0.03, f"sag of the free edge, {label(run)}", -1e3 * _moved(run)[-1, 1], 0.302)


def square_tube(lab: Lab) -> Iterator[Finding]:
    """Abramowicz and Jones's mild steel, in a shorter tube that is driven fast to save steps.

    Its hardening passes through their yield and ultimate stresses, and has no rate in it.
    """
    speed, stroke = 25e3, 58.0
    platens = [
        {"point": [0, 0, 0], "normal": [0, 0, 1], "friction": 0.3},
        {"point": [0, 0, 90], "normal": [0, 0, -1], "friction": 0.3, "velocity": [0, 0, -speed]},
    ]
    steel = {"density": 7.85e-9, "young": 207e3, "poisson": 0.3}
    case = {
        "units": "mm-t-s",
        "material": steel | {"yield_stress": 272.7, "hardening": "232 * plastic_strain^0.5"},
        "boundary": [_symmetry("min(x, y) < 1e-6")],
        "wall": platens,
        "contact": {"self": True, "friction": 0.1},
        "time": {"end": stroke / speed},
    }
    run = lab.run_drawing("quarter_square_tube", case)
    history = run.history.compute()
    mean = 4e-3 * float(history.external_work[-1]) / stroke
    yield reported(f"mean force, kN, {label(run)}", mean, "35.55")
    yield at_least(
        "plastic work, share of all",
        float(history.plastic_work[-1] / history.external_work[-1]),
        0.8,
        "",
    )
    deepest = 100 * float(history.penetration.max())
    yield at_most("deepest penetration, % of a cell", deepest, 100 * TOO_DEEP)
    yield near("dissipation, %", lost(run), 0, 5)


def unmatched_pressure(lab: Lab) -> Iterator[Finding]:
    """An even pressure crosses two blocks that only touch."""
    conditions = [
        _symmetry("z < 1e-6"),
        {"where": "z > 2.5999", "type": "pressure", "value": "1e-4 * min(t / 3, 1)"},
    ]
    run = _settled(lab, "stacked_blocks", 0.5, material=_UNIT, boundary=conditions)
    errors = 100 * (run.field("point_stress_zz")[-1].values / -1e-4 - 1)
    yield at_most(f"unevenness, %, {label(run)}", abs(errors.mean(axis=1)).max(), 5)
    yield reported("the same at the Gauss points", abs(errors).max(), "0")
