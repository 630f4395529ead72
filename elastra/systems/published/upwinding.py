"""The paper's step and subcell matrix: a Courant number, full upwinding, z_t = 0, old normals."""

from elastra.components import simplex
from elastra.engine.kernels.lanes import where
from elastra.engine.schedule import Group
from elastra.engine.system import kernel, system
from elastra.engine.tracing import Item
from elastra.engine.view import View
from elastra.systems.common.timestep import record_limits

COURANT = {2: 0.4, 3: 0.25}


@kernel(
    "cell", reads="position node_velocity sound_speed cfl", writes="cell_dt acoustic_dt volume_dt"
)
def stability(cell: Item, run: Item) -> None:
    cfl = where(run.cfl > 0, run.cfl, COURANT[cell.dimension])
    record_limits(
        cell, run, cfl * simplex.insphere_diameter(cell.nodes.position) / cell.sound_speed
    )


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
