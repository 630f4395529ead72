"""The systems of ties."""

from typing import Any

import numpy as np

from elastra.engine.declarations import Array
from elastra.engine.kernels.compiler import compiled, inlined
from elastra.engine.kernels.vectors import OUT_OF_PLANE, ZERO, Vec, cross, put, row_of, unit, vec
from elastra.engine.system import system
from elastra.engine.view import View
from elastra.systems.impulses.records import Records
from elastra.systems.ties import NAMED_TIES, TIES


@TIES
@system()
def fasten(world: View) -> None:
    """What rounding leaves open at the start stays so, or it would set a body at rest ringing."""
    touches = world.touches
    rows = touches.rows[: touches.standing]
    _follow(rows, touches.terms, touches.nodes, np.zeros((len(rows), 3)), 1.0)
    touches.tie_errors = rows["offset"].copy()


@TIES
@system(reads="dt")
def tying(world: View) -> None:
    """What the last step left open is closed in this one, so that a tie never drifts."""
    touches = world.touches
    rows = touches.rows[: touches.standing]
    _follow(rows, touches.terms, touches.nodes, touches.tie_errors, world.dt)


@NAMED_TIES
@system(writes="tie_force")
def tie_forces(world: View) -> None:
    forces = world.touches.by_source[len(world.problem.case.wall) : -1, : world.dimension]
    world.stored("tie_force")[0] = forces.ravel()


@inlined
def _tangents(row: Any, terms: Records, nodes: Records, time: float) -> tuple[Vec, Vec]:
    """Some time ahead, at the speeds of the last step."""
    first, second, origin = ZERO, ZERO, vec(nodes[terms[row.first].node].control)
    for k in range(row.first, row.last):
        node = nodes[terms[k].node]
        x = vec(node.control) - origin + vec(node.last) * time
        first, second = first + x * terms[k].slopes[0], second + x * terms[k].slopes[1]
    return first, OUT_OF_PLANE if second == ZERO else second


@compiled
def _follow(rows: Records, terms: Records, nodes: Records, errors: Array, dt: float) -> None:
    """The levers are those of the half step, where the tie's forces then have no moment."""
    for number, row in enumerate(rows):
        gap, origin = ZERO, vec(nodes[terms[row.first].node].control)
        for k in range(row.first, row.last):
            gap = gap + (vec(nodes[terms[k].node].control) - origin) * terms[k].weight
        if row.span:
            first, second = _tangents(row, terms, nodes, 0.0)
            gap = gap - unit(cross(first, second)) * row.span
            first, second = _tangents(row, terms, nodes, dt / 2)
            n = unit(cross(first, second))
            scale = row.span / (cross(first, second) @ n)
            put(row.normal, n)
            put(row.levers, cross(second, n) * scale)
            put(row.levers[3:], cross(n, first) * scale)
        put(row.offset, (gap - row_of(errors, number)) * (1 / dt))
