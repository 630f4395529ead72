"""Blake's solution: a step of pressure P in a cavity of radius a, in linear elasticity.

The displacement is d/dr (f(s) / r), with s = t - (r - a) / c. The traction on the cavity makes f a
damped oscillator: f'' + 2 eta f' + w0^2 f = -P a / rho, starting from rest.
"""

import numpy as np

from elastra.engine.declarations import Array

DENSITY, YOUNG, POISSON, CAVITY, PRESSURE = 3000.0, 62.5e9, 0.25, 0.1, 1e6


def blake(r: Array, time: float) -> tuple[Array, Array, Array]:
    """Displacement, pressure and radial deviatoric stress."""
    mu, K = YOUNG / (2 * (1 + POISSON)), YOUNG / (3 * (1 - 2 * POISSON))
    c = np.sqrt((K + 4 * mu / 3) / DENSITY)
    eta, w0_squared = 2 * mu / (DENSITY * c * CAVITY), 4 * mu / (DENSITY * CAVITY**2)
    root = complex(-eta, np.sqrt(w0_squared - eta**2))
    s = time - (r - CAVITY) / c
    amplitude = (s > 1e-12 * time) * PRESSURE * CAVITY / (DENSITY * w0_squared)
    ringing = amplitude * (1 - 1j * eta / root.imag) * np.exp(root * np.maximum(s, 0))
    f, df, d2f = ringing.real - amplitude, (root * ringing).real, (root**2 * ringing).real

    displacement = -df / (c * r) - f / r**2
    dilatation = d2f / (c**2 * r)
    radial_strain = dilatation - 2 * displacement / r
    return displacement, -K * dilatation, 2 * mu * (radial_strain - dilatation / 3)
