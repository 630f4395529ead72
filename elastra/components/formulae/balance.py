"""Momentum and energy of one cell after a step, which every update of B shares."""

from typing import Any

import numpy as np

from elastra.components.formulae import simplex
from elastra.components.formulae.subcell import subcell_matrices
from elastra.components.formulae.tensors import inner, largest, stack
from elastra.components.kernels.lanes import Value

BALANCE_READS = (
    "position force_position new_node_velocity mean_velocity impedance jump_damping "
    "corner_velocity corner_force mass initial_volume velocity internal_energy dt gravity"
)
BALANCE_WRITES = "new_velocity new_internal_energy new_volume_ratio velocity_jump"


def balance(cell: Any, run: Any) -> Value:
    """Writes the candidate's velocity, energy and volume, and returns its corners."""
    v_p, v_cp, dt = cell.nodes.new_node_velocity, cell.corner_velocity, run.dt
    cell.velocity_jump = np.sqrt(largest(inner(jump, jump) for jump in v_p - v_cp))

    # Each corner velocity is pulled toward the mean at its node, which keeps the forces' sum zero.
    mean = cell.nodes.mean_velocity
    jumps = v_p - (mean + run.jump_damping * (v_cp - mean))
    M = subcell_matrices(cell.nodes.force_position, *cell.impedance)
    forces = cell.corner_force + stack(M_cp @ jump for M_cp, jump in zip(M, jumps, strict=True))
    cell.new_velocity = cell.velocity + dt / cell.mass * forces.sum(axis=0) + dt * run.gravity

    # The change of total energy less that of kinetic energy, which a fast drift would swamp.
    v_mean = (cell.velocity + cell.new_velocity) / 2
    cell.new_internal_energy = cell.internal_energy + dt / cell.mass * inner(forces, v_p - v_mean)

    new_x = cell.nodes.position + dt * v_p
    cell.new_volume_ratio = simplex.volume(new_x) / cell.initial_volume
    return new_x
