"""Volume and density follow from the nodes, so the geometric conservation law is exact."""

from elastra.components.formulae import simplex
from elastra.systems.framework.system import kernel
from elastra.systems.framework.tracing import Item


@kernel("cell", reads="position mass initial_volume", writes="centroid volume_ratio density")
def geometry(cell: Item, run: Item) -> None:
    x = cell.nodes.position
    V = simplex.volume(x)
    cell.centroid = simplex.mean(x)
    cell.volume_ratio = V / cell.initial_volume
    cell.density = cell.mass / V
