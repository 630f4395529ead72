"""Stopping a run on all ranks, with the place at fault."""

from typing import NoReturn

import numpy as np

from elastra.components.declarations import Array
from elastra.components.errors import RunError, place
from elastra.components.parallel.team import agreed
from elastra.systems.framework.view import View


def give_up(world: View, badness: Array, problem: str) -> NoReturn:
    """Name the worst cell of all ranks. The system must read `time` and `centroid`."""
    badness = np.nan_to_num(badness, nan=np.inf)
    worst = np.lexsort([world.cell_ids, -badness])[0]
    mine = (-badness[worst], int(world.cell_ids[worst]), place(world.centroid[worst]))
    _, cell, centroid = min(world.team.gather(mine))
    raise agreed(RunError(f"at t = {world.time:.6g}, cell {cell} at {centroid} {problem}"))
