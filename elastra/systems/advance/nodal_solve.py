"""The velocity that balances the forces at a node, in the directions that are not held."""

from elastra.components.subcell import compliance
from elastra.systems.framework.system import kernel
from elastra.systems.framework.tracing import Item


@kernel(
    "node",
    only="touched",
    reads="nodal_matrix nodal_force load constraint prescribed_velocity",
    writes="new_node_velocity reaction",
)
def nodal_solve(node: Item, run: Item) -> None:
    M, held, u = node.nodal_matrix, node.constraint, node.prescribed_velocity
    force = node.nodal_force + node.load
    node.new_node_velocity = v = u + compliance(M, held) @ (force - M @ u)
    node.reaction = node.load + held @ (M @ v - force)
