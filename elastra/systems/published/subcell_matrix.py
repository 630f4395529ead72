"""The paper's subcell matrix: no tangential impedance, and normals at the start of the step."""

from elastra.systems.framework.schedule import Group
from elastra.systems.framework.system import kernel
from elastra.systems.framework.tracing import Item


@kernel("cell", reads="density sound_speed", writes="impedance")
def normal_impedance(cell: Item, run: Item) -> None:
    cell.impedance = [cell.density * cell.sound_speed, 0.0]


@kernel("node", reads="position", writes="force_position")
def old_geometry(node: Item, run: Item) -> None:
    node.force_position = node.position


subcell_matrix = Group("subcell_matrix", [normal_impedance, old_geometry])
