"""The paper's time step, a Courant number on the in-sphere, which goes with full upwinding."""

from elastra.components.formulae import simplex
from elastra.components.formulae.step_limits import record_limits
from elastra.components.kernels.lanes import where
from elastra.systems.framework.system import kernel, system
from elastra.systems.framework.tracing import Item
from elastra.systems.framework.view import View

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
    world.jump_damping = world.problem.jump_damping or 1.0
