"""Rows are found on the facets between true nodes. On quadratic cells they act on control points.

A true middle is (a + 2 c + b) / 4, where c is the control point of the edge from a to b. Between
the nodes, the surface is the facet less w_i w_j (a - 2 c + b) / 4 for each of its sides i j, with
the edge that is parallel to that side. So a row gets Bézier's own weights, and an even pressure
crosses unmatched meshes.
"""

from typing import Any

import numpy as np

from elastra.engine.declarations import Indices
from elastra.engine.kernels.compiler import compiled, inlined
from elastra.engine.kernels.vectors import put, vec
from elastra.systems.impulses.records import Records

# For each facet of a face, and for its sides 01, 02 and 12, the nodes of that parallel edge.
_EDGES = np.array([[0, 3, 1], [0, 4, 2], [1, 5, 2]])
ARCS = {2: np.tile([0, 2, 1], (2, 3, 1)), 3: _EDGES[[[0, 1, 2]] * 3 + [[1, 2, 0]]]}
_SIDES = np.array([[0, 1], [0, 2], [1, 2]])


@compiled
def true_velocities(awake: Indices, work: Records, ends: Indices) -> None:
    for p in awake:
        at_ends = vec(work[ends[p, 0]].v) + vec(work[ends[p, 1]].v)
        put(work[p].true_v, vec(work[p].v) * 0.5 + at_ends * 0.25)


@inlined
def _add(row: Any, terms: Records, node: int, weight: float) -> None:
    for k in range(row.first, row.last):
        if terms[k].node == node:
            terms[k].weight += weight
            return
    if weight:
        terms[row.last].node, terms[row.last].weight = node, weight
        row.last += 1


@compiled
def to_control_points(
    rows: Records, terms: Records, ends: Indices, corners: Indices, arcs: Indices
) -> None:
    """The rows must be the last. `corners` and `arcs` are those of the facets that they name."""
    start = free = rows[0].first
    old, weights = terms[start : rows[-1].last].copy(), np.zeros(3)
    for row in rows:
        first, last = row.first - start, row.last - start
        row.first = row.last = free
        for k in range(first, last):
            node, weight = old[k].node, old[k].weight
            _add(row, terms, ends[node, 0], weight / 4)
            _add(row, terms, ends[node, 1], weight / 4)
            _add(row, terms, node, weight / 2)
        for facet in (int(row.facets[0]), int(row.facets[1])):
            if facet < 0:
                continue
            for i in range(3):
                weights[i] = 0.0
                for k in range(first, last):
                    weights[i] += old[k].weight * (old[k].node == corners[facet, i])
            weights[2] *= corners[facet, 2] != corners[facet, 1]  # in 2D
            for side in range(3):
                sag = weights[_SIDES[side, 0]] * weights[_SIDES[side, 1]] / (4 * weights.sum())
                for place, factor in enumerate((-1.0, 2.0, -1.0)):
                    _add(row, terms, arcs[facet, side, place], factor * sag)
        free = row.last
