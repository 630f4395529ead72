"""What contact adds to a step, and whether it holds when it is hard pressed."""

from itertools import product
from time import process_time
from typing import Any

import numpy as np

from benchmarks.assemblies import Body, block, meshed, tube
from benchmarks.common import PRESETS, cpu_seconds, peak_bytes, row, started
from benchmarks.files import alone
from elastra.components.mesh.mesh import Mesh
from elastra.engine.schedule import systems_in
from elastra.systems.touching import contact, touch_books
from tests.penetration import deepest
from tests.support import CONTINUOUS, SOFT, block as soft_case, cube, together

_OF_CONTACT = {step.name for group in (contact, touch_books) for step in systems_in(group)}
_CUBES = {
    "mesh": {"file": "given below"},
    "material": [{"density": 1100, "young": 1.7e7, "poisson": 0.3}],
    "initial": {"velocity": [0, 0, "2 * sign(1 - z)"]},
    "time": {"end": 1.0},
}


def _cubes(h: float) -> Mesh:
    """They meet over a whole face."""
    return meshed(3, a=(block([0, 0, 0], [1, 1, 1]), h), b=(block([0, 0, 1], [1, 1, 1]), 0.96 * h))


def _balls(h: float) -> Mesh:
    radius = (3 / 4 / np.pi) ** (1 / 3)
    return meshed(
        3,
        a=(lambda occ: occ.addSphere(0, 0, 1 - radius, radius), h),
        b=(lambda occ: occ.addSphere(0, 0, 1 + radius, radius), 0.96 * h),
    )


def contact_cost() -> None:
    """ms a step as two unmatched Gmsh bodies meet, with the systems of contact timed apart"""
    row("bodies", "preset", "cells", "friction", "the rest", "contact", "added, %", "µs a face")
    for draw, h, steps in ((_balls, 1 / 27.5, 60), (_cubes, 1 / 27.5, 40), (_cubes, 1 / 60, 16)):
        mesh = draw(h)
        for preset, friction in product(PRESETS, (0.0, 0.3)):
            run = started(_CUBES, {"scheme.preset": preset, "contact.friction": friction}, mesh)
            cpu_seconds(run, 3)
            (spent := run.runner.seconds).clear()
            cpu_seconds(run, steps)
            own = sum(spent[name] for name in _OF_CONTACT)
            rest, own = 1e3 * np.array([sum(spent.values()) - own, own]) / steps
            costs = rest, own, 100 * own / rest, 1e3 * own / len(mesh.faces)
            row(draw.__name__[1:], preset, len(mesh.cells), friction, *costs)
            del run


def _tube() -> tuple[dict, Mesh]:
    """A quarter of an aluminium one, crushed to 0.3 of its length."""
    platens = [
        {"point": [0, 0, 0], "normal": [0, 0, 1], "friction": 0.3},
        {"point": [0, 0, 36], "normal": [0, 0, -1], "friction": 0.3, "velocity": [0, 0, -100]},
    ]
    metal = {"density": 2.7e-6, "young": 69, "poisson": 0.33, "yield_stress": 0.2, "hardening": 0.3}
    case = {
        "material": [metal],
        "contact": {"self": True, "friction": 0.1},
        "boundary": [{"where": "min(x, y) < 1e-9", "type": "symmetry"}],
        "wall": platens,
        "time": {"end": 0.252},
    }
    return case, meshed(3, tube=(tube(9, 10, 36), 1.2))


def _untouched() -> tuple[dict, Mesh]:
    """The tube with no contact, to show that its folds do meet."""
    case, mesh = _tube()
    return case | {"contact": {}}, mesh


def _shaker() -> tuple[dict, Mesh]:
    """A hundred Gmsh cubes, each turned at random."""
    random, counts = np.random.default_rng(0), np.array([5, 5, 4])

    def grain(centre: np.ndarray) -> Body:
        def draw(occ: Any) -> int:
            tag = occ.addBox(*centre - 0.5, 1, 1, 1)
            occ.rotate([(3, tag)], *centre, *random.normal(size=3), random.uniform(0, np.pi))
            return tag

        return draw, 1.0

    shaking = {"velocity": ["0.15 * sin(t / 6)", "0.15 * sin(t / 5)", 0], "friction": 0.2}
    box = [
        {
            "point": (1.8 * end * counts).tolist(),
            "normal": ((1 - 2 * end) * way).tolist(),
            **shaking,
        }
        for way, end in product(np.eye(3), (0, 1))
    ]
    case = {
        "material": [{"density": 1, "young": 1, "poisson": 0.3}],
        "contact": {"friction": 0.2},
        "wall": box,
        "time": {"end": 70},
    }
    grains = {str(place): grain(1.8 * np.array(place) + 0.9) for place in np.ndindex(*counts)}
    return case, meshed(3, **grains)


def bonded_parts() -> None:
    """ms and peak kB a part, to set up and start 100 and 1,000 bonded bricks, half of them rigid"""
    row("parts", "bonds", "ms", "kB")
    for count in (8, 100, 1000):  # the first fills the cache
        bonds, seconds, peak = alone(_bond, count)
        row(count, bonds, 1e3 * seconds / count, peak / 1e3 / count)


def _bond(count: int) -> tuple[int, float, int]:
    places = [(k % 5, k // 5 % 5, k // 25) for k in range(count)]
    mesh = together(*(cube([3 + k % 2] * 3, at=at) for k, at in enumerate(places)))
    rigid = {"region": [str(k) for k in range(1, count, 2)], "rigid": True, "density": 1.0}
    case = soft_case([1] * 3, material=[rigid, SOFT], contact__bonded=True, **CONTINUOUS)
    start, before = process_time(), peak_bytes()
    (run := started(case, mesh=mesh)).step(1.0)
    bonds = sum(bond.area > 0 for bond in run.world.resources["bonds"])
    return bonds, process_time() - start, peak_bytes() - before


def crushing() -> None:
    """a tube that folds on itself, and 100 bodies shaken; penetration is measured independently"""
    row("case", "preset", "cells", "steps", "CPU s", "deepest, %", "friction, %", "warnings")
    for make, preset in [(_untouched, "continuous"), *product((_tube, _shaker), PRESETS)]:
        case, mesh = make()
        run, seconds, depth = (
            started(_CUBES | {"initial": {}} | case, {"scheme.preset": preset}, mesh),
            0.0,
            0.0,
        )
        for time in np.linspace(0, case["time"]["end"], 61)[1:]:
            seconds += cpu_seconds(run, 10**9, time)
            depth = max(depth, deepest(run.world))
        rubbed = 100 * run.value("friction_work") / run.value("energy_scale")
        sizes = len(mesh.cells), run.steps
        row(
            make.__name__[1:],
            preset,
            *sizes,
            seconds,
            100 * depth,
            rubbed,
            len(run.source.warnings),
        )
