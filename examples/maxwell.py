"""A material with a memory: Maxwell's fluid, whose shear stress fades over a relaxation time.

law = "maxwell.py:Maxwell"
parameters = { shear_modulus = 1e6, bulk_modulus = 1e7, relaxation_time = 1e-3 }
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

import elastra


@dataclass
class Maxwell(elastra.Material):
    shear_modulus: float
    bulk_modulus: float
    relaxation_time: float

    def initial_state(self) -> dict[str, float]:
        """A state of this name has its own line in the ledger."""
        return {"plastic_work": 0.0}

    def evolve(self, strain: elastra.Strain, dt: Any) -> elastra.Strain:
        B = strain.B + (np.exp(-dt / self.relaxation_time) - 1) * deviator(strain.B)
        relaxed = replace(strain, B=(strain.J**2 / determinant(B)) ** (1 / 3) * B)
        lost = self.strain_energy(strain) - self.strain_energy(relaxed)
        return replace(relaxed, state={"plastic_work": strain.state["plastic_work"] + lost})

    def strain_energy(self, strain: elastra.Strain) -> Any:
        shear = self.shear_modulus / 2 * (np.trace(strain.isochoric) - 3)
        return shear + self.bulk_modulus / 2 * (strain.J - 1) ** 2

    def stress(self, strain: elastra.Strain) -> Any:
        shear = self.shear_modulus / strain.J * deviator(strain.isochoric)
        return shear + self.bulk_modulus * (strain.J - 1) * np.eye(3)

    def moduli(self, strain: elastra.Strain) -> tuple[Any, Any]:
        shear = self.shear_modulus / strain.J * (np.trace(strain.isochoric) - 2)
        return self.bulk_modulus * strain.J, shear


def deviator(A: Any) -> Any:
    return A - np.trace(A) / 3 * np.eye(3)


def determinant(A: Any) -> Any:
    return (np.trace(A) ** 3 - 3 * np.trace(A) * np.trace(A @ A) + 2 * np.trace(A @ A @ A)) / 6
