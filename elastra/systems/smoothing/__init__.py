"""Strain smoothing: each cell hands part of its energy to the patches at its corners.

Simplices alone are too stiff and patches alone too soft. docs/method.md states the blend.
"""

import numpy as np

from elastra.components.model import Model
from elastra.components.problem import initial_states
from elastra.engine.declarations import Component as C
from elastra.engine.system import Feature

_COMPONENTS = [
    C("own_share", "cell", (2,), "1", "beta: the energy of shape, and of volume, that it keeps",
      given=True, initial=1.0),
    C("sound_corners", "cell", (), "1", "how many patches take the rest", given=True, small=True),
    C("smoothed", "cell", (), "1", "flag: it hands some over", given=True, small=True),
    C("patch_volume", "patch", (2,), "m^3", "initial volume handed to it, for shape and volume",
      given=True, combine="sum"),
    C("patch_pressure", "patch", (), "J", "sum of that for volume times the initial pressure",
      given=True, combine="sum"),
    C("patch_strain", "patch", ("strain_sum",), "mixed", "sums of V0 (F - I), V and m eps",
      combine="sum"),
    C("patch_response", "patch", ("response",), "Pa", "its stresses and energies"),
    C("patch_state", "patch", ("state",), "mixed", "what its material carried a step ago",
      state=True),
    C("patch_metric", "patch", ("metric", "tensor"), "1", "its inverse plastic C, a step ago",
      state=True),
    C("new_patch_state", "patch", ("state",), "mixed", "that state at the present time"),
    C("new_patch_metric", "patch", ("metric", "tensor"), "1", "that metric at the present time"),
]  # fmt: skip


def _set_up(model: Model) -> None:
    if model.problem.state_names:
        model["patch_state"].set(initial_states(model.problem)[model.links["patch.material"][:, 0]])
        model["patch_metric"].set(np.eye(3))


SMOOTHING = Feature(
    _COMPONENTS,
    when=lambda problem: problem.case.scheme.uses_patches,
    axes=lambda model: {"strain_sum": model.dimension**2 + 2, "response": 4 * model.dimension},
    set_up=_set_up,
)

WITH_STATE = Feature(when=lambda problem: SMOOTHING.when(problem) and problem.state_names)
