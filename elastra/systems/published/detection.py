"""The paper's relaxed maximum principle on density, with no exemption for smooth motion."""

import numpy as np

from elastra.components.formulae.tensors import largest
from elastra.systems.framework.system import kernel
from elastra.systems.framework.tracing import Item

DELTA_0, DELTA_1 = 1e-4, 1e-3


@kernel("cell", at_least="active", reads="bounds new_volume_ratio", writes="troubled")
def detection(cell: Item, run: Item) -> None:
    """Densities are in units of the initial one."""
    largest_J, minus_smallest_J, _ = map(largest, cell.patches.bounds.T)
    rho, lowest, highest = 1 / cell.new_volume_ratio, 1 / largest_J, -1 / minus_smallest_J
    delta = np.maximum(DELTA_0, DELTA_1 * (highest - lowest))
    cell.troubled = (rho < lowest - delta) | (rho > highest + delta)
