"""The paper's cascade: a cell that fails any test falls a level, as often as it fails."""

from dataclasses import replace

import numpy as np

from elastra.components.tensors import largest
from elastra.engine.exchange import exchange
from elastra.engine.kernels.lanes import where
from elastra.engine.schedule import Group
from elastra.engine.system import kernel
from elastra.engine.tracing import Item
from elastra.systems.mood import DETECTION
from elastra.systems.mood.cascade import NO_LEVEL, ask_for_next_level, lower_to, warn_neighbours

DELTA_0, DELTA_1 = 1e-4, 1e-3


@DETECTION
@kernel("cell", at_least="active", reads="bounds new_volume_ratio", writes="troubled")
def detection(cell: Item, run: Item) -> None:
    """A relaxed maximum principle on density over the initial one, in smooth motion too."""
    largest_J, minus_smallest_J, _ = map(largest, cell.patches.bounds.T)
    rho, lowest, highest = 1 / cell.new_volume_ratio, 1 / largest_J, -1 / minus_smallest_J
    delta = np.maximum(DELTA_0, DELTA_1 * (highest - lowest))
    cell.troubled = (rho < lowest - delta) | (rho > highest + delta)


@kernel(
    "cell",
    reads="troubled inadmissible inconsistent level demand cascade",
    writes="demand demanding recompute stuck",
)
def verdict(cell: Item, run: Item) -> None:
    ask_for_next_level(cell, run, cell.troubled + cell.inadmissible + cell.inconsistent > 0)


@kernel("cell", reads="alarm demand level cascade", writes="level dropped limited")
def drop(cell: Item, run: Item) -> None:
    """A failing cell's neighbours go with it to the second level, and further only if they fail."""
    for_neighbour = where(largest(cell.nodes.alarm) > 0, run.cascade[1], NO_LEVEL)
    lower_to(cell, np.minimum(NO_LEVEL - cell.demand, for_neighbour))


decrement = Group("decrement", [replace(warn_neighbours, name="alarm"), exchange("alarm"), drop])
