"""Oscillation costs a cell its unlimited slope. Only inadmissibility takes it further down."""

from elastra.components.formulae.cascade import ask_for_next_level
from elastra.components.problem import Level
from elastra.systems.framework.system import kernel
from elastra.systems.framework.tracing import Item


@kernel(
    "cell",
    reads="troubled inadmissible inconsistent level demand cascade mood_pass",
    writes="demand demanding recompute stuck",
)
def verdict(cell: Item, run: Item) -> None:
    is_suspect = (cell.troubled > 0) | (cell.inconsistent > 0)
    oscillates = is_suspect & (cell.level == Level.UNLIMITED) & (run.mood_pass == 0)
    ask_for_next_level(cell, run, oscillates | (cell.inadmissible > 0))
