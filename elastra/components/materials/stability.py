"""Drucker's test of a rubber: its energy must be convex in the logarithms of its stretches."""

from itertools import product

import numpy as np

from elastra.components.materials.material import Strain
from elastra.components.materials.neo_hookean import Solid
from elastra.engine.declarations import Array

_TESTS = {"tension or compression": (1, -0.5), "equal biaxial strain": (1, 1), "pure shear": (1, 0)}
_STEP = 1e-3


def first_instability(rubber: Solid) -> tuple[float, str] | None:
    """The stretch nearest to 1, between 0.1 and 10, at which it fails, and in which test."""

    def stresses(logs: Array) -> Array:
        B = np.diag(np.exp(2 * np.append(logs, -logs.sum())))
        principal = rubber.shape_parts(Strain(B, 1.0))[1].diagonal()
        return principal[:2] - principal[2]

    for strain in np.linspace(0, np.log(10), 60):
        for (test, way), sign in product(_TESTS.items(), (1, -1)):
            logs = sign * strain * np.array(way)
            slopes = np.array(
                [stresses(logs + nudge) - stresses(logs - nudge) for nudge in _STEP * np.eye(2)]
            )
            if not np.linalg.eigvalsh(slopes + slopes.T)[0] > 0:
                return float(np.exp(sign * strain)), test
    return None
