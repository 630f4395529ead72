"""The last resort: try the step again with half of dt."""

from elastra.components.catalogue import DT_LIMITS
from elastra.systems.framework.failure import give_up
from elastra.systems.framework.system import system
from elastra.systems.framework.view import View


@system(reads="time dt shortest_dt inadmissible centroid", writes="dt dt_limit planned_dt step_end")
def halving(world: View) -> None:
    if world.dt / 2 < world.shortest_dt:
        give_up(
            world,
            world.inadmissible,
            f"has no physical state even with dt = {world.dt:.3g} at the cascade's last level; "
            "check the loads and the material there, or refine the mesh",
        )
    world.dt = world.planned_dt = world.dt / 2
    world.step_end = world.time + world.dt
    world.dt_limit = float(DT_LIMITS.index("halved"))
