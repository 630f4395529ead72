"""A cell is troubled if it makes a new extremum of volume where the motion is not smooth."""

import numpy as np

from elastra.components.tensors import largest
from elastra.systems.framework.system import kernel
from elastra.systems.framework.tracing import Item

ROUGHNESS = 0.1  # a corner's jump in velocity, over the range of velocity around the cell


@kernel(
    "cell",
    only="active",
    reads="bounds extremes new_volume_ratio velocity_jump sound_speed",
    writes="troubled",
)
def detection(cell: Item, run: Item) -> None:
    highest, minus_lowest, slip_squared = map(largest, cell.patches.bounds.T)
    mesh_highest, mesh_minus_lowest, mesh_slip_squared = run.extremes
    J = cell.new_volume_ratio
    margin = np.maximum(
        1e-4 * (mesh_highest + mesh_minus_lowest) + 1e-12 * J, 1e-3 * (highest + minus_lowest)
    )
    is_extremum = (J > highest + margin) | (-J > minus_lowest + margin)

    local_range, mesh_range = 3 * np.sqrt(slip_squared), 2 * np.sqrt(mesh_slip_squared)
    matters = cell.velocity_jump > ROUGHNESS * (1e-3 * mesh_range + 1e-8 * cell.sound_speed)
    cell.troubled = is_extremum & matters & (cell.velocity_jump > ROUGHNESS * local_range)
