"""Each subcell adds its part to the balance of forces at its node."""

from elastra.components.formulae.subcell import subcell_matrices
from elastra.components.formulae.tensors import stack
from elastra.systems.framework.system import kernel
from elastra.systems.framework.tracing import Item


@kernel(
    "cell",
    at_least="active",
    reads="force_position impedance corner_velocity corner_force",
    writes="nodal_matrix nodal_drag nodal_force",
)
def assembly(cell: Item, run: Item) -> None:
    M = subcell_matrices(cell.nodes.force_position, *cell.impedance)
    drag = stack(M_cp @ v_cp for M_cp, v_cp in zip(M, cell.corner_velocity, strict=True))
    cell.nodes.contribute(nodal_matrix=M, nodal_drag=drag, nodal_force=-cell.corner_force)
