"""The ranges, around each node, that detection compares a candidate with."""

from elastra.components.formulae.tensors import inner
from elastra.systems.framework.system import kernel
from elastra.systems.framework.tracing import Item


@kernel("cell", reads="volume_ratio velocity node_velocity", writes="bounds")
def bounds(cell: Item, run: Item) -> None:
    J, slips = cell.volume_ratio, cell.nodes.node_velocity - cell.velocity
    cell.patches.contribute(bounds=[[J, -J, inner(slip, slip)] for slip in slips])
