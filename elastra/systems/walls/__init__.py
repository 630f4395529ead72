"""Rigid frictionless walls. A node that would cross one lands on it, and no wall ever pulls."""

import numpy as np

from elastra.components.keys import Case as Case
from elastra.components.mesh.part import Part as Part
from elastra.components.model import Model
from elastra.components.problem import sized
from elastra.engine.declarations import Array as Array, Component as C
from elastra.engine.errors import InputError, place
from elastra.engine.system import Feature

_COMPONENTS = [
    C("crossing", "node", (), "1", "flag: it would pass through a wall"),
    C("compliance", "node", ("matrix",), "s/kg", "change of v_p for a unit force"),
    C("wall_push", "node", ("wall",), "N", "normal force of each wall"),
    C("outward_area", "node", ("d",), "m^2", "its share of the outer faces", combine="sum"),
    C("node_impedance", "node", (), "kg/(m^2 s)", "the largest rho c of its cells at rest",
      given=True, combine="max"),
    C("wall_point", "run", ("wall", "d"), "m", "a point of each wall", given=True),
    C("wall_normal", "run", ("wall", "d"), "1", "unit normal toward the body", given=True),
    C("extent", "run", (), "m", "largest initial coordinate", given=True),
    C("flight_time", "run", ("wall",), "s", "time until each wall is touched",
      given=True, combine="min"),
    C("wall_force", "run", ("wall", "d"), "N", "force of each wall on the body",
      given=True, combine="sum", saved=True),
]  # fmt: skip


def _set_up(model: Model) -> None:
    model["extent"].set(max(model.team.gather(np.abs(model.part.points).max())))
    with model.team.together():
        _place(model)
    pressure, impedance = model["initial_pressure"].get(), model["node_impedance"].rows
    for number, material in enumerate(model.problem.materials):
        if (cells := model.part.cell_materials == number).any():
            K, mu = material.moduli_at_rest(pressure[cells].max())
            z = np.sqrt(model["initial_density"].get()[cells] * (K + 4 / 3 * mu))
            for nodes in model.part.cells[cells].T:
                np.maximum.at(impedance[:, 0], nodes, z)
    model.halos["node"].merge([(impedance, "max")])


def _place(model: Model) -> None:
    case, part = model.problem.case, model.part
    points, normals = model["wall_point"].get()[0], model["wall_normal"].get()[0]
    for number, wall in enumerate(case.wall):
        key = f"wall[{number}]"
        points[number] = sized(wall.point, part.dimension, f"{key}.point")
        normal = np.array(sized(wall.normal, part.dimension, f"{key}.normal"))
        if not normal.any():
            raise InputError(f"{key}.normal: is zero; point it from the wall toward the body")
        normal /= np.abs(normal).max()
        normals[number] = normal / np.linalg.norm(normal)
        gaps = (part.points - points[number]) @ normals[number]
        if gaps.min() < -1e-9 * np.abs(part.points).max():
            raise InputError(
                f"{key}: the node at {place(part.points[gaps.argmin()])} starts behind it; "
                "move its point, or turn its normal toward the body"
            )


WALLS = Feature(
    _COMPONENTS,
    when=lambda problem: problem.case.wall,
    axes=lambda model: {"wall": len(model.problem.case.wall)},
    set_up=_set_up,
)
