"""The paper's cascade: a cell that fails any test falls a level, as often as it fails."""

import numpy as np

from elastra.components.formulae.cascade import NO_LEVEL, ask_for_next_level, lower_to
from elastra.components.formulae.tensors import largest
from elastra.components.kernels.lanes import where
from elastra.systems.framework.exchange import exchange
from elastra.systems.framework.schedule import Group
from elastra.systems.framework.system import kernel
from elastra.systems.framework.tracing import Item


@kernel(
    "cell",
    reads="troubled inadmissible inconsistent level demand cascade",
    writes="demand demanding recompute stuck",
)
def verdict(cell: Item, run: Item) -> None:
    ask_for_next_level(cell, run, cell.troubled + cell.inadmissible + cell.inconsistent > 0)


@kernel("cell", only="demanding", writes="alarm")
def alarm(cell: Item, run: Item) -> None:
    cell.nodes.share(alarm=1.0)


@kernel("cell", reads="alarm demand level cascade", writes="level dropped limited")
def drop(cell: Item, run: Item) -> None:
    """A failing cell's neighbours go with it to the second level, and further only if they fail."""
    for_neighbour = where(largest(cell.nodes.alarm) > 0, run.cascade[1], NO_LEVEL)
    lower_to(cell, np.minimum(NO_LEVEL - cell.demand, for_neighbour))


decrement = Group("decrement", [alarm, exchange("alarm"), drop])
