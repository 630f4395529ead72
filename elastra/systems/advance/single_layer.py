"""Where a body is one cell thick, the nodes give the gradient of velocity across it.

The centroids of such a layer barely differ across it, so the fit there magnifies noise in the
velocity. The fit along the layer is kept, and with it second order in strips and needles.
"""

from elastra.components.formulae import simplex
from elastra.components.formulae.moments import Moments, centred
from elastra.components.formulae.tensors import identity, inverse
from elastra.components.kernels.lanes import where
from elastra.systems.framework.system import kernel
from elastra.systems.framework.tracing import Item

THINNEST = 0.4  # spread of the stencil, over the reach of the corners, below which a direction goes


@kernel(
    "cell",
    only="in_one_layer",
    reads="moments position fragility node_velocity centroid mass_moment total_mass "
    "velocity_gradient",
    writes="velocity_gradient",
)
def single_layer(cell: Item, run: Item) -> None:
    sums = Moments.unpack(cell.patches.total("moments"), cell.dimension)
    x, arms = centred(cell, run), cell.nodes.position - cell.centroid
    thinness = THINNEST * sums.count / len(arms) * (arms.T @ arms @ sums.fit(x, arms))
    for _ in range(2):  # the fourth power makes a sharp filter without finding eigenvectors
        thinness = thinness @ thinness
    along = inverse(identity(cell.dimension) + thinness)
    of_nodes = simplex.gradient(cell.nodes.node_velocity, cell.nodes.position)
    # A free layer may turn and shear; one between planes of symmetry can only thicken.
    across = identity(cell.dimension) - along
    cell.velocity_gradient = (
        cell.velocity_gradient @ along
        + where(cell.fragility > 0.99, of_nodes, across @ of_nodes) @ across
    )
