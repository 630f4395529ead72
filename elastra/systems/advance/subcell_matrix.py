"""What the subcell matrix is made of: two impedances, and normals at the half step."""

from elastra.components.formulae.subcell import tangential_speed
from elastra.systems.framework.schedule import Group
from elastra.systems.framework.system import kernel
from elastra.systems.framework.tracing import Item


@kernel("cell", reads="density sound_speed shear_speed", writes="impedance")
def impedance(cell: Item, run: Item) -> None:
    rho, c = cell.density, cell.sound_speed
    cell.impedance = [rho * c, rho * tangential_speed(c, cell.shear_speed)]


@kernel("node", reads="position node_velocity dt", writes="force_position")
def force_geometry(node: Item, run: Item) -> None:
    node.force_position = node.position + run.dt / 2 * node.node_velocity


subcell_matrix = Group("subcell_matrix", [impedance, force_geometry])
