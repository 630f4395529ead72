"""Least-squares gradients of velocity and stress over all cells that share a node.

A neighbour weighs as many times as it shares nodes, so the fit is a sum over the cell's corners of
sums held at the nodes. That needs no stencil lists and no ghost cells.
"""

from elastra.components.formulae.moments import Moments, centred
from elastra.components.kernels.lanes import Value
from elastra.systems.framework.system import kernel
from elastra.systems.framework.tracing import Item

STRAIN_RATE_LOSS = 0.025
_STATE = "centroid velocity stress mass_moment total_mass drift"


def _relative_state(cell: Item, run: Item) -> tuple[Value, Value, Value]:
    """Measured from the body's own place and speed, which would otherwise cancel in the sums."""
    return centred(cell, run), cell.velocity - run.drift, cell.stress


@kernel("cell", reads=_STATE, writes="moments")
def moments(cell: Item, run: Item) -> None:
    cell.patches.share(moments=Moments.of(*_relative_state(cell, run)).pack())


@kernel(
    "cell", reads=f"{_STATE} moments position fragility", writes="velocity_gradient stress_gradient"
)
def reconstruction(cell: Item, run: Item) -> None:
    x, v, T = _relative_state(cell, run)
    sums = Moments.unpack(cell.patches.total("moments"), cell.dimension)
    fit = sums.fit(x, cell.nodes.position - cell.centroid)
    grad_v = sums.about(x, v, sums.v, sums.vx) @ fit
    grad_T = sums.about(x, T, sums.T, sums.Tx) @ fit
    # Where the stencil is flat or thin, the fit feeds energy into bending. Rotation stays exact.
    cell.velocity_gradient = grad_v - cell.fragility * STRAIN_RATE_LOSS * (grad_v + grad_v.T) / 2
    cell.stress_gradient = (1 - cell.fragility) * grad_T
