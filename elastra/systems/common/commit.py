"""Accepts the candidate: the nodes move, work is booked, and the new state replaces the old."""

from elastra.components.tensors import inner
from elastra.engine.schedule import Group
from elastra.engine.system import kernel, system
from elastra.engine.tracing import Item
from elastra.engine.view import View

_CARRIED = ("velocity", "internal_energy", "left_cauchy_green", "node_velocity")
_BOTH = (*_CARRIED, *(f"new_{name}" for name in _CARRIED))


@kernel("node", reads="position new_node_velocity reaction owned dt", writes="position step_work")
def motion(node: Item, run: Item) -> None:
    v = node.new_node_velocity
    node.position = node.position + run.dt * v
    run.contribute(step_work=node.owned * run.dt * inner(node.reaction, v))


@system(reads=(*_BOTH, "step_end", "momentum", "total_mass"), writes=(*_BOTH, "time", "drift"))
def acceptance(world: View) -> None:
    for name in _CARRIED:
        world.swap(name, f"new_{name}")
    world.time = world.step_end
    world.stored("drift")[0] = world.momentum / world.total_mass


commit = Group("commit", [motion, acceptance])
