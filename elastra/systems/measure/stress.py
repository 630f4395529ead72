"""Each cell's material gives its stress, strain energy and wave speeds."""

import numpy as np

from elastra.components.materials.material import Strain
from elastra.systems.framework.system import kernel
from elastra.systems.framework.tracing import Item


@kernel(
    "cell",
    reads="left_cauchy_green volume_ratio internal_energy density "
    "initial_density initial_volume initial_pressure",
    writes="stress stored_energy sound_speed shear_speed",
)
def stress(cell: Item, run: Item) -> None:
    energy = cell.initial_density * cell.internal_energy
    strain = Strain(cell.left_cauchy_green, cell.volume_ratio, energy, cell.initial_pressure)
    K, mu = cell.material.moduli(strain)
    cell.stress = cell.material.stress(strain)
    cell.stored_energy = cell.initial_volume * cell.material.strain_energy(strain)
    cell.sound_speed = np.sqrt((K + 4 / 3 * mu) / cell.density)
    cell.shear_speed = np.sqrt(mu / cell.density)
