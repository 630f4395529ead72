"""The paper's update: Crank-Nicolson for B, or Euler at first order, and its check on det B."""

import numpy as np

from elastra.components import simplex
from elastra.components.problem import Level
from elastra.components.tensors import determinant, in_space, solve, stack, symmetric
from elastra.engine.declarations import Layout
from elastra.engine.kernels.lanes import Value, where
from elastra.engine.system import kernel
from elastra.engine.tracing import Item
from elastra.systems.default.update import BALANCE_READS, BALANCE_WRITES, balance

# What one step may add to |sqrt(det B) / J - 1|. The paper's L_c^3 has units, and bounds a total
# that no first-order step can lower again.
DRIFT = 1e-5


@kernel(
    "cell",
    at_least="active",
    reads=f"{BALANCE_READS} left_cauchy_green volume_ratio node_velocity level",
    writes=f"{BALANCE_WRITES} new_left_cauchy_green inconsistent",
)
def update(cell: Item, run: Item) -> None:
    new_x = balance(cell, run)
    x, B, dt = cell.nodes.position, cell.left_cauchy_green, run.dt
    v_half = cell.nodes.new_node_velocity
    v_old = (cell.nodes.node_velocity + v_half) / 2
    L_old, L_new = simplex.gradient(v_old, x), simplex.gradient(2 * v_half - v_old, new_x)

    known = B + dt / 2 * _rate(L_old, B)
    crank_nicolson = _solve_for_tensor(
        lambda A: A - dt / 2 * _rate(L_new, A), known, cell.dimension
    )
    euler = B + dt * _rate(simplex.gradient(v_half, x), B)
    new_B = cell.new_left_cauchy_green = where(
        cell.level == Level.FIRST_ORDER, euler, crank_nicolson
    )
    cell.inconsistent = (
        _mismatch(new_B, cell.new_volume_ratio) > _mismatch(B, cell.volume_ratio) + DRIFT
    )


def _rate(L: Value, B: Value) -> Value:
    LB = in_space(L) @ B
    return symmetric(LB + LB.T)


def _mismatch(B: Value, J: Value) -> Value:
    return abs(np.sqrt(determinant(B)) / J - 1)


def _solve_for_tensor(linear_map: Value, known: Value, dimension: int) -> Value:
    layout = Layout(("tensor",), {"d": dimension})
    columns = [layout.compress(linear_map(layout.expand(unit))) for unit in np.eye(layout.width)]
    return layout.expand(solve(stack(columns).T, stack(layout.compress(known))))
