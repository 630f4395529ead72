"""A neo-Hookean block squeezed along one axis, and free along the others."""

import math

from scipy.optimize import brentq


def nominal_stress(stretch: float, K: float, mu: float) -> float:
    def stresses(lateral: float) -> tuple[float, float]:
        J = stretch * lateral**2
        mean = K / 2 * (J - 1 + math.log(J) / J)
        difference = mu * J ** (-5 / 3) * (stretch**2 - lateral**2)
        return mean + 2 / 3 * difference, mean - difference / 3

    lateral = brentq(lambda lateral: stresses(lateral)[1], 1.0, stretch**-0.5)
    return stresses(lateral)[0] * lateral**2
