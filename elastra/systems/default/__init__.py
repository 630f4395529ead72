"""The paper's cell-centred ADER scheme, as built. docs/method.md states it."""

from elastra.engine.declarations import Component as C
from elastra.engine.system import Feature
from elastra.systems.default.reconstruction import moment_count

_COMPONENTS = [
    C("leverage", "cell", (), "1", "how far its corners reach beyond its stencil", given=True),
    C("fragility", "cell", (), "1", "0 to 1: how far its gradients are distrusted", given=True),
    C("in_one_layer", "cell", (), "1", "flag: its stencil is a single layer of cells", given=True,
      small=True),
    C("pressure_shift", "cell", (), "Pa", "pressure added to the material's own", given=True),
    C("velocity_gradient", "cell", ("d", "d"), "1/s", "dv_i/dx_j, unlimited"),
    C("stress_gradient", "cell", ("tensor", "d"), "Pa/m", "dT_ij/dx_k, unlimited"),
    C("velocity_limiter", "cell", ("d",), "1", "factors on the gradient in limited cells"),
    C("stress_limiter", "cell", ("tensor",), "1", "factors on the gradient in limited cells"),
    C("impedance", "cell", (2,), "kg/(m^2 s)", "z_n and z_t of the subcell matrix"),
    C("velocity_jump", "cell", (), "m/s", "largest |v_p - v_cp| over the corners"),
    C("corner_velocity", "subcell", ("d",), "m/s", "v_cp at the half step"),
    C("depth", "node", (), "1", "cells between it and a free face or an interface", given=True),
    C("moments", "patch", ("moment",), "mixed", "least-squares sums", combine="sum"),
    C("bounds", "patch", (3,), "mixed", "largest J, -J and |v_c - v_p|^2",
      given=True, combine="max"),
]  # fmt: skip

ADER = Feature(_COMPONENTS, axes=lambda model: {"moment": moment_count(model.dimension)})
