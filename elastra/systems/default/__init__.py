"""The paper's cell-centred ADER scheme, as built. docs/method.md states it."""

import numpy as np

from elastra.engine.declarations import Component as C
from elastra.engine.system import Feature
from elastra.systems.default.reconstruction import moment_count

_COMPONENTS = [
    C("fragility", "cell", (), "1", "0 to 1: how far its gradients are distrusted", given=True),
    C("layering", "cell", (), "1", "0 to 1: how nearly its stencil is a single layer", given=True),
    C("stress_shift", "cell", ("tensor",), "Pa", "what smoothing adds to its own stress",
      given=True),
    C("shock_share", "cell", (), "1", "how much of that it forgoes below the first level",
      given=True),
    C("own_dt", "cell", (), "s", "longest step that its full impedance allows", given=True,
      initial=np.inf),
    C("stress_gradient", "cell", ("tensor", "d"), "Pa/m", "dT_ij/dx_k, unlimited"),
    C("velocity_limiter", "cell", ("d",), "1", "factors on the gradient in limited cells"),
    C("stress_limiter", "cell", ("tensor",), "1", "factors on the gradient in limited cells"),
    C("impedance", "cell", (2,), "kg/(m^2 s)", "z_n and z_t of the subcell matrix"),
    C("velocity_jump", "cell", (), "m/s", "largest |v_p - v_cp| over the corners"),
    C("corner_velocity", "subcell", ("d",), "m/s", "v_cp at the half step"),
    C("corner_force", "subcell", ("d",), "N", "T_cp ln at the half step"),
    C("depth", "node", (), "1", "cells between it and a free face or an interface", given=True),
    C("moments", "patch", ("moment",), "mixed", "least-squares sums", combine="sum"),
    C("bounds", "patch", (3,), "mixed", "largest J, -J and |v_c - v_p|^2",
      given=True, combine="max"),
    C("haste", "patch", (2,), "mixed", "sums of m and of m over own_dt", combine="sum"),
    C("mass_moment", "run", ("d",), "kg m", "sum of m x", combine="sum"),
    C("extremes", "run", (3,), "mixed", "largest J, -J and |v - drift|^2", combine="max"),
    C("origin", "run", ("d",), "m", "a point of the undeformed body", given=True),
]  # fmt: skip

ADER = Feature(
    _COMPONENTS,
    axes=lambda model: {"moment": moment_count(model.dimension)},
    set_up=lambda model: model["origin"].set(model.team.broadcast(model.part.points[0])),
)
