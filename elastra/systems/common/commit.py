"""Accepts the candidate: the nodes move, work is booked, and the new state replaces the old."""

from elastra.components.tensors import inner
from elastra.engine.system import Names, System, kernel, names, system
from elastra.engine.tracing import Item
from elastra.engine.view import View


@kernel("node", reads="position new_node_velocity reaction owned dt", writes="position step_work")
def motion(node: Item, run: Item) -> None:
    v = node.new_node_velocity
    node.position = node.position + run.dt * v
    run.contribute(step_work=node.owned * run.dt * inner(node.reaction, v))


def accepting(state: Names) -> System:
    """Each of these components changes places with its candidate."""
    pairs = [(name, f"new_{name}") for name in names(state)]
    both = [name for pair in pairs for name in pair]

    @system(reads=[*both, "step_end", "momentum", "total_mass"], writes=[*both, "time", "drift"])
    def acceptance(world: View) -> None:
        for pair in pairs:
            world.swap(*pair)
        world.time = world.step_end
        world.stored("drift")[:] = world.momentum / world.total_mass

    return acceptance
