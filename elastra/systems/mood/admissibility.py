"""Is the candidate a physical state at all?"""

import numpy as np

from elastra.components.formulae.tensors import is_positive_definite
from elastra.components.materials.material import Strain
from elastra.systems.framework.system import kernel
from elastra.systems.framework.tracing import Item


@kernel(
    "cell",
    at_least="active",
    reads="new_left_cauchy_green new_volume_ratio new_internal_energy "
    "initial_density initial_pressure",
    writes="inadmissible",
)
def admissibility(cell: Item, run: Item) -> None:
    """A positive bulk modulus gives c^2 > 0, and in a gas p + p_inf > 0.

    A bad velocity spoils the energy too.
    """
    B, J, energy = cell.new_left_cauchy_green, cell.new_volume_ratio, cell.new_internal_energy
    K, _ = cell.material.moduli(Strain(B, J, cell.initial_density * energy, cell.initial_pressure))
    is_finite = np.isfinite(energy + K + np.trace(B))
    cell.inadmissible = ~(is_finite & (J > 0) & is_positive_definite(B) & (K > 0))
