"""A Mooney-Rivlin rubber: W = c1 (I1 - 3) + c2 (I2 - 3) + K/2 (J - 1)^2.

I1 and I2 are the invariants of the isochoric B.

elastra run mooney-rivlin.toml
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

import elastra


@dataclass
class MooneyRivlin(elastra.Material):
    c1: float
    c2: float
    bulk_modulus: float

    def strain_energy(self, strain: elastra.Strain) -> Any:
        I1, I2 = invariants(strain.isochoric)
        return self.c1 * (I1 - 3) + self.c2 * (I2 - 3) + self.bulk_modulus / 2 * (strain.J - 1) ** 2

    def stress(self, strain: elastra.Strain) -> Any:
        B = strain.isochoric
        S = 2 / strain.J * ((self.c1 + self.c2 * np.trace(B)) * B - self.c2 * (B @ B))
        return S + (self.bulk_modulus * (strain.J - 1) - np.trace(S) / 3) * np.eye(3)

    def moduli(self, strain: elastra.Strain) -> tuple[Any, Any]:
        """The shear modulus is 2 (c1 + c2) at rest, and grows with the stretch."""
        I1, I2 = invariants(strain.isochoric)
        shear = 2 / strain.J * (self.c1 * (I1 - 2) + self.c2 * (I2 - 2))
        return self.bulk_modulus * strain.J, shear


def invariants(B: Any) -> tuple[Any, Any]:
    return np.trace(B), (np.trace(B) ** 2 - np.trace(B @ B)) / 2
