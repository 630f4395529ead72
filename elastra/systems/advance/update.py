"""The candidate state of each cell, from the forces and velocities at its corners."""

import numpy as np

from elastra.components import simplex
from elastra.components.subcell import subcell_matrices
from elastra.components.tensors import identity, in_space, inner, largest, push_forward, stack
from elastra.systems.framework.system import kernel
from elastra.systems.framework.tracing import Item


@kernel(
    "cell",
    only="active",
    reads="position force_position new_node_velocity mean_velocity jump_damping impedance "
    " corner_velocity corner_force "
    "mass initial_volume velocity internal_energy left_cauchy_green dt gravity",
    writes="new_velocity new_internal_energy new_left_cauchy_green new_volume_ratio velocity_jump",
)
def update(cell: Item, run: Item) -> None:
    x, v_p, dt = cell.nodes.position, cell.nodes.new_node_velocity, run.dt
    M = subcell_matrices(cell.nodes.force_position, *cell.impedance)
    # Each corner velocity is pulled toward the mean at its node, which leaves their forces' sum.
    mean = cell.nodes.mean_velocity
    jumps = v_p - (mean + run.jump_damping * (cell.corner_velocity - mean))
    forces = cell.corner_force + stack(M_cp @ jump for M_cp, jump in zip(M, jumps, strict=True))
    cell.velocity_jump = np.sqrt(largest(inner(jump, jump) for jump in v_p - cell.corner_velocity))

    cell.new_velocity = cell.velocity + dt / cell.mass * forces.sum(axis=0) + dt * run.gravity
    # The update of total energy less that of kinetic energy, which a fast drift would swamp.
    v_mean = (cell.velocity + cell.new_velocity) / 2
    cell.new_internal_energy = cell.internal_energy + dt / cell.mass * inner(forces, v_p - v_mean)

    # f maps the old simplex onto the new one, as rounded, so sqrt(det B) = J holds.
    new_x = x + dt * v_p
    f = identity() + in_space(simplex.gradient(new_x - x, x))
    cell.new_left_cauchy_green = push_forward(f, cell.left_cauchy_green)
    cell.new_volume_ratio = simplex.volume(new_x) / cell.initial_volume
