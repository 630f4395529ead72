"""Books the work of the body force, which the predictor and the update apply."""

from elastra.components.formulae.tensors import inner
from elastra.systems.framework.system import kernel
from elastra.systems.framework.tracing import Item


@kernel("cell", reads="mass velocity new_velocity gravity dt step_work", writes="step_work")
def gravity_work(cell: Item, run: Item) -> None:
    """After the commit these two have changed places, which leaves their mean as it was."""
    v_mean = (cell.velocity + cell.new_velocity) / 2
    run.contribute(step_work=run.dt * cell.mass * inner(run.gravity, v_mean))
