"""The limit on a step that every rule for stability shares."""

from typing import Any

import numpy as np

from elastra.components.formulae import simplex
from elastra.components.kernels.lanes import Value

VOLUME_CHANGE = 0.2  # largest relative change of a cell's volume in one step


def record_limits(cell: Any, run: Any, acoustic: Value) -> None:
    expansion = np.trace(simplex.gradient(cell.nodes.node_velocity, cell.nodes.position))
    volume = VOLUME_CHANGE / abs(expansion)
    cell.cell_dt = np.minimum(acoustic, volume)
    run.contribute(acoustic_dt=acoustic, volume_dt=volume)
