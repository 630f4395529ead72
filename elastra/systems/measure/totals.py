"""Sums and extremes over the whole body."""

from elastra.components.formulae.tensors import cross, in_space, inner
from elastra.components.problem import Level
from elastra.systems.framework.system import kernel
from elastra.systems.framework.tracing import Item

TOTALS = (
    "total_mass mass_moment momentum angular_momentum kinetic_energy strain_energy total_energy "
    "troubled_fraction first_order_fraction extremes"
)


@kernel(
    "cell",
    reads="mass centroid velocity internal_energy stored_energy volume_ratio level "
    "drift cascade cell_share",
    writes=TOTALS,
)
def totals(cell: Item, run: Item) -> None:
    m, x, v, J = cell.mass, cell.centroid, cell.velocity, cell.volume_ratio
    kinetic = m * inner(v, v) / 2
    run.contribute(
        total_mass=m,
        mass_moment=m * x,
        momentum=m * v,
        angular_momentum=cross(in_space(x), in_space(m * v)),
        kinetic_energy=kinetic,
        strain_energy=cell.stored_energy,
        total_energy=kinetic + m * cell.internal_energy,
        troubled_fraction=(cell.level < run.cascade[0]) * run.cell_share,
        first_order_fraction=(cell.level == Level.FIRST_ORDER) * run.cell_share,
        extremes=[J, -J, inner(v - run.drift, v - run.drift)],
    )
