"""Nodal pressure averaging, which relieves the locking of simplices when K is far above mu."""

import numpy as np

from elastra.components.declarations import Component
from elastra.components.formulae import simplex
from elastra.components.formulae.tensors import identity
from elastra.systems.framework.exchange import exchange
from elastra.systems.framework.schedule import Group
from elastra.systems.framework.system import kernel
from elastra.systems.framework.tracing import Item

SUMS = Component("pressure_sums", "patch", (2,), "mixed", "sums of V and p V", combine="sum")


@kernel("cell", reads="stress mass density", writes="pressure_sums", declares=[SUMS])
def pressure_to_nodes(cell: Item, run: Item) -> None:
    V = cell.mass / cell.density
    cell.patches.share(pressure_sums=[V, -np.trace(cell.stress) / 3 * V])


def pressure_averaging(blend: float) -> Group:
    """`blend` of the pressure comes from the nodes; the rest holds each cell's own volume."""

    @kernel(
        "cell",
        reads="pressure_sums stress stored_energy mass density sound_speed shear_speed",
        writes="stress pressure_shift stored_energy",
    )
    def pressure_to_cells(cell: Item, run: Item) -> None:
        volumes, weighted = cell.patches.pressure_sums.T
        own = -np.trace(cell.stress) / 3
        shift = blend * (simplex.mean(weighted / volumes) - own)
        K = cell.density * (cell.sound_speed**2 - 4 / 3 * cell.shear_speed**2)
        cell.pressure_shift = shift
        cell.stress = cell.stress - shift * identity()
        # The averaged law does not store the energy of the differences that it removes.
        cell.stored_energy = cell.stored_energy + cell.mass / cell.density * own * shift / (2 * K)

    steps = [pressure_to_nodes, exchange("pressure_sums"), pressure_to_cells]
    return Group("pressure_averaging", steps)
