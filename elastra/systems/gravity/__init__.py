"""The body force. A scheme applies `gravity` to the real mass, and its work is booked here."""

from elastra.components.model import Model
from elastra.components.problem import sized
from elastra.components.tensors import inner
from elastra.engine.system import Feature, kernel
from elastra.engine.tracing import Item


def _set_gravity(model: Model) -> None:
    gravity = model.problem.case.body.gravity
    with model.team.together():
        model["gravity"].set(sized(gravity, model.dimension, "body.gravity"))


GRAVITY = Feature(when=lambda problem: problem.case.body.gravity is not None, set_up=_set_gravity)


@GRAVITY
@kernel("cell", reads="mass velocity new_velocity gravity dt step_work", writes="step_work")
def gravity_work(cell: Item, run: Item) -> None:
    """After the commit these two have changed places, which leaves their mean as it was."""
    v_mean = (cell.velocity + cell.new_velocity) / 2
    run.contribute(step_work=run.dt * cell.mass * inner(run.gravity, v_mean))


@GRAVITY
@kernel("node", reads="node_real_mass owned node_velocity gravity dt step_work", writes="step_work")
def gravity_work_at_nodes(node: Item, run: Item) -> None:
    weight = node.owned * node.node_real_mass * run.gravity
    run.contribute(step_work=run.dt * inner(weight, node.node_velocity))
