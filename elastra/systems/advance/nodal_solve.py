"""The velocity that balances the forces at a node, in the directions that are not held."""

from elastra.components.formulae.subcell import compliance
from elastra.systems.framework.system import kernel
from elastra.systems.framework.tracing import Item


@kernel(
    "node",
    only="touched",
    reads="nodal_matrix nodal_drag nodal_force load constraint prescribed_velocity jump_damping",
    writes="new_node_velocity mean_velocity reaction",
)
def nodal_solve(node: Item, run: Item) -> None:
    M, held, u = node.nodal_matrix, node.constraint, node.prescribed_velocity
    C, alpha, force = compliance(M, held), run.jump_damping, node.nodal_force + node.load
    node.mean_velocity = mean = u + C @ (node.nodal_drag - M @ u)
    node.new_node_velocity = v = mean + C @ force
    drag = alpha * node.nodal_drag + (1 - alpha) * (M @ mean)
    node.reaction = node.load + held @ (M @ v - drag - force)
