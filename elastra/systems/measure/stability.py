"""The longest step that each cell allows."""

import numpy as np

from elastra.components import simplex
from elastra.components.kernels.lanes import where
from elastra.systems.framework.system import kernel
from elastra.systems.framework.tracing import Item

DEFAULT_CFL = {2: 0.4, 3: 0.25}
VOLUME_CHANGE = 0.2  # largest relative change of a cell's volume in one step


@kernel(
    "cell", reads="position node_velocity sound_speed cfl", writes="cell_dt acoustic_dt volume_dt"
)
def stability(cell: Item, run: Item) -> None:
    x = cell.nodes.position
    cfl = where(run.cfl > 0, run.cfl, DEFAULT_CFL[cell.dimension])
    acoustic = cfl * simplex.insphere_diameter(x) / cell.sound_speed
    volume = VOLUME_CHANGE / abs(np.trace(simplex.gradient(cell.nodes.node_velocity, x)))
    cell.cell_dt = np.minimum(acoustic, volume)
    run.contribute(acoustic_dt=acoustic, volume_dt=volume)
