"""The candidate state of each cell, from the forces and velocities at its corners."""

from elastra.components.formulae import simplex
from elastra.components.formulae.balance import BALANCE_READS, BALANCE_WRITES, balance
from elastra.components.formulae.tensors import identity, in_space, push_forward
from elastra.systems.framework.system import kernel
from elastra.systems.framework.tracing import Item


@kernel(
    "cell",
    at_least="active",
    reads=f"{BALANCE_READS} left_cauchy_green",
    writes=f"{BALANCE_WRITES} new_left_cauchy_green",
)
def update(cell: Item, run: Item) -> None:
    """f maps the old simplex onto the new one, as rounded, so that sqrt(det B) = J."""
    x, new_x = cell.nodes.position, balance(cell, run)
    f = identity() + in_space(simplex.gradient(new_x - x, x))
    cell.new_left_cauchy_green = push_forward(f, cell.left_cauchy_green)
