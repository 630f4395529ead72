"""The paper's step and subcell matrix: a Courant number, full upwinding, z_t = 0, old normals."""

import numpy as np

from elastra.components import simplex
from elastra.engine.kernels.lanes import where
from elastra.engine.schedule import Group
from elastra.engine.system import kernel, system
from elastra.engine.tracing import Item
from elastra.engine.view import View
from elastra.systems.common.timestep import LIMITS, LIMITS_READ, record_limits

COURANT = {2: 0.4, 3: 0.25}


@kernel("cell", reads=f"{LIMITS_READ} sound_speed cfl", writes=LIMITS)
def stability(cell: Item, run: Item) -> None:
    cfl = where(run.cfl > 0, run.cfl, COURANT[cell.dimension])
    dt = cfl * simplex.insphere_diameter(cell.nodes.position) / cell.sound_speed
    record_limits(cell, run, where(cell.sliver > 0, np.inf, dt))


@system(writes="jump_damping")
def damping(world: View) -> None:
    world.jump_damping = world.problem.case.scheme.jump_damping or 1.0


@kernel("cell", reads="density sound_speed", writes="impedance")
def normal_impedance(cell: Item, run: Item) -> None:
    cell.impedance = [cell.density * cell.sound_speed, 0.0]


@kernel("node", reads="position", writes="force_position")
def old_geometry(node: Item, run: Item) -> None:
    node.force_position = node.position


subcell_matrix = Group("subcell_matrix", [normal_impedance, old_geometry])
