"""What every material provides."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from elastra.engine.kernels.lanes import Value


@dataclass(frozen=True)
class Strain:
    """The state of one cell. Energies here are per unit of undeformed volume."""

    B: Value
    J: Value
    energy: Value = 0.0
    initial_pressure: Value = 0.0

    @property
    def isochoric(self) -> Value:
        """B with the change of volume taken out."""
        return self.J ** (-2 / 3) * self.B

    def swollen_to(self, J: Value) -> "Strain":
        """The same change of shape, at another volume."""
        return replace(self, B=(J / self.J) ** (2 / 3) * self.B, J=J)


class Material(ABC):
    """Subclass it as a dataclass whose fields are its numeric parameters.

    The methods are NumPy formulae for one cell. They are compiled into the kernels, so they branch
    with `where` rather than `if`.
    """

    takes_pressure: ClassVar[bool] = False

    @abstractmethod
    def strain_energy(self, strain: Strain) -> Value:
        """The energy that unloading would give back."""

    @abstractmethod
    def stress(self, strain: Strain) -> Value:
        """The Cauchy stress, 3 x 3."""

    @abstractmethod
    def moduli(self, strain: Strain) -> tuple[Value, Value]:
        """Tangent bulk and shear moduli, such that K + 4 mu / 3 bounds rho c^2."""

    def initial_energy(self, pressure: Value) -> Value:
        """The internal energy of the undeformed material at this pressure."""
        return 0.0

    def volumetric_parts(self, strain: Strain) -> tuple[Value, Value]:
        """The strain energy and the mean stress that would be left with the shape undone."""
        round_ = replace(strain, B=strain.J ** (2 / 3) * np.eye(3))
        energy = self.strain_energy(round_)
        heat = strain.energy - (self.strain_energy(strain) - energy)
        return energy, np.trace(self.stress(replace(round_, energy=heat))) / 3

    def moduli_at_rest(self, pressure: Value) -> tuple[Value, Value]:
        return self.moduli(Strain(np.eye(3), 1.0, self.initial_energy(pressure), pressure))
