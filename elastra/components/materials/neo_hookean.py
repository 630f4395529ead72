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

    def volumetric_parts(self, strain: Strain) -> tuple[Value, Value]:
        K, J = self.bulk_modulus, strain.J
        return K / 4 * ((J - 1) ** 2 + np.log(J) ** 2), K / 2 * (J - 1 + np.log(J) / J)

    def strain_energy(self, strain: Strain) -> Value:
        volumetric, _ = self.volumetric_parts(strain)
        return volumetric + shear_energy(strain, self.shear_modulus, self.shear_a)

    def stress(self, strain: Strain) -> Value:
        _, mean = self.volumetric_parts(strain)
        return shear_stress(strain, self.shear_modulus, self.shear_a) + mean * identity()

    def moduli(self, strain: Strain) -> tuple[Value, Value]:
        J = strain.J
        bulk = self.bulk_modulus / 2 * (J + (1 - np.log(J)) / J)
        return bulk, tangent_shear_modulus(strain, self.shear_modulus, self.shear_a)
