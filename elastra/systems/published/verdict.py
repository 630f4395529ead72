"""The paper's cascade: a cell that fails any test falls a level, as often as it fails."""

from elastra.components.cascade import ask_for_next_level
from elastra.systems.framework.system import kernel
from elastra.systems.framework.tracing import Item


@kernel(
    "cell",
    reads="troubled inadmissible inconsistent level demand cascade",
    writes="demand demanding recompute stuck",
)
def verdict(cell: Item, run: Item) -> None:
    ask_for_next_level(cell, run, cell.troubled + cell.inadmissible + cell.inconsistent > 0)
