"""Rigid bodies of any shape. Their cells and nodes come last, where no kernel reaches them.

Rigid parts that are tied to each other make one body. docs/method.md states how they move.
"""

from typing import Any

import numpy as np

from elastra.components.model import Model
from elastra.components.problem import initial_states
from elastra.engine.declarations import Component as C
from elastra.engine.system import Feature
from elastra.systems.impulses.rigid_rows import RigidNodes
from elastra.systems.rigid.bodies import RigidBodies

_COMPONENTS = [
    C("rigid_centre", "run", ("rigid", 3), "m", "centre of mass of each rigid body", state=True,
      saved=True),
    C("rigid_rotation", "run", ("rigid", 3, 3), "1", "how it has turned", state=True),
    C("rigid_momenta", "run", ("rigid", 6), "mixed", "linear, and angular about its centre",
      state=True),
    C("rigid_velocity", "run", ("rigid", 3), "m/s", "that of its centre", given=True, saved=True),
    C("rigid_spin", "run", ("rigid", 3), "1/s", "its angular velocity", given=True, saved=True),
    C("rigid_heat", "run", (), "J", "what friction and impact have left in them", state=True),
]  # fmt: skip


def _set_up(model: Model) -> None:
    model.resources["rigid_bodies"] = bodies = RigidBodies(model)
    model.sizes["rigid"] = len(bodies.mass)
    for component in _COMPONENTS:  # only now, after the ties, is their number known
        model.add(component)
    model["rigid_centre"].set(bodies.first_centres)
    model["rigid_rotation"].set(np.eye(3))
    model["rigid_momenta"].set(bodies.first_momenta)
    _fill_cells(model)
    if touches := model.resources.get("touches"):
        nodes = touches.nodes
        nodes["rigid"] = (1 + bodies.of_parts[nodes["body"].astype(int)]) * (nodes["size"] > 0)
        counted = touches.awake_owned[nodes["rigid"][touches.awake_owned] > 0]
        touches.rigid = RigidNodes(model.team, counted, len(bodies.mass))


def _fill_cells(model: Model) -> None:
    """With what they keep throughout."""
    cells, states = slice(model.worked["cell"], None), initial_states(model.problem)
    lasting: dict[str, Any] = {
        "density": model["initial_density"].get()[cells],
        "volume_ratio": 1.0,
        "cell_dt": np.inf,
        "new_left_cauchy_green": np.eye(3),
        "shown_state": states[model.part.cell_materials[cells]],
    }
    for name in lasting.keys() & model.components.keys():
        if model[name].stride:
            values = np.array(model[name].get())
            values[cells] = lasting[name]
            model[name].set(values)


RIGID = Feature(
    _COMPONENTS,
    when=lambda problem: problem.has_rigid,
    axes=lambda model: {"rigid": 0},
    set_up=_set_up,
)
