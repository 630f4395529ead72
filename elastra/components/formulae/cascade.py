"""How a troubled cell asks for a lower level, for itself and the cells around it."""

from typing import Any

import numpy as np

from elastra.components.kernels.lanes import Value, where
from elastra.components.problem import Level

NO_LEVEL = 3  # a demand is NO_LEVEL minus a level, so that demands combine by their maximum


def next_level(level: Value, cascade: Value) -> Value:
    first, second, last = cascade
    return where(level == first, second, last)


def ask_for_next_level(cell: Any, run: Any, asks: Value) -> None:
    """The run is stuck if an inadmissible cell has nothing more to ask for."""
    wanted = where(asks, NO_LEVEL - next_level(cell.level, run.cascade), 0.0)
    cell.demanding = is_new = wanted > cell.demand
    cell.demand = np.maximum(wanted, cell.demand)
    run.contribute(recompute=is_new, stuck=(cell.inadmissible > 0) & ~is_new)


def lower_to(cell: Any, level: Value) -> None:
    cell.dropped = level < cell.level
    cell.level = np.minimum(level, cell.level)
    cell.limited = cell.dropped & (cell.level == Level.LIMITED)
