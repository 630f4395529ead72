"""An elastic solid: W = K/4 [(J - 1)^2 + log^2 J] + W_s."""

from dataclasses import dataclass

import numpy as np

from elastra.components.materials.material import Material, Strain
from elastra.components.materials.shear import shear_energy, shear_stress, tangent_shear_modulus
from elastra.components.tensors import identity
from elastra.engine.kernels.lanes import Value


@dataclass(frozen=True)
class NeoHookean(Material):
    bulk_modulus: float
    shear_modulus: float
    shear_a: float = -1.0

    def strain_energy(self, strain: Strain) -> Value:
        volumetric = self.bulk_modulus / 4 * ((strain.J - 1) ** 2 + np.log(strain.J) ** 2)
        return volumetric + shear_energy(strain, self.shear_modulus, self.shear_a)

    def stress(self, strain: Strain) -> Value:
        J = strain.J
        pressure = -self.bulk_modulus / 2 * (J - 1 + np.log(J) / J)
        return shear_stress(strain, self.shear_modulus, self.shear_a) - pressure * identity()

    def moduli(self, strain: Strain) -> tuple[Value, Value]:
        J = strain.J
        bulk = self.bulk_modulus / 2 * (J + (1 - np.log(J)) / J)
        return bulk, tangent_shear_modulus(strain, self.shear_modulus, self.shear_a)
