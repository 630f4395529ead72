"""Accepts the candidate: the nodes move, work is booked, and the new state replaces the old."""

from elastra.components.tensors import inner
from elastra.engine.system import Names, System, kernel, names, system
from elastra.engine.tracing import Item
from elastra.engine.view import View


@kernel(
    "node",
    reads="position new_node_velocity reaction owned dt step_work",
    writes="position step_work",
)
def motion(node: Item, run: Item) -> None:
    v = node.new_node_velocity
    node.position = node.position + run.dt * v
    run.contribute(step_work=node.owned * run.dt * inner(node.reaction, v))


def swapping(name: str, state: Names) -> System:
    """Each of these components changes places with its candidate."""
    pairs = [(one, f"new_{one}") for one in names(state)]

    def swap(world: View) -> None:
        for pair in pairs:
            world.swap(*pair)

    both = tuple(one for pair in pairs for one in pair)
    return System(name, swap, both, both)


@system(reads="step_end momentum total_mass", writes="time drift")
def advance_clock(world: View) -> None:
    world.time = world.step_end
    world.stored("drift")[:] = world.momentum / world.total_mass


def accumulating(totals: Names) -> System:
    """Each of these components of the run gains what its `step_` twin holds, which is cleared."""
    pairs = [(name, f"step_{name}") for name in names(totals)]

    def accumulate(world: View) -> None:
        for total, part in pairs:
            if any((gain := world.stored(part)).flat):
                world.stored(total)[:] += gain
                gain.fill(0.0)

    both = tuple(name for pair in pairs for name in pair)
    return System(f"book_{pairs[0][0]}", accumulate, both, both)
