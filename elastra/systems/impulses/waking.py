"""Which outer nodes a step looks at. One that nothing can reach sleeps, and costs next to nothing.

A node sleeps only once it bears no force and keeps none in memory, so no result depends on it.
"""

import numpy as np

from elastra.engine.declarations import Array, Indices, Mask
from elastra.engine.kernels.compiler import compiled
from elastra.engine.kernels.vectors import ZERO, row_of
from elastra.engine.system import system
from elastra.engine.view import View

_MEMORY = "crossing cushion closing_push creep"


@system(reads=f"{_MEMORY} mood_pass", writes="awake")
def waking(world: View) -> None:
    """Walls have marked the nodes that are near them. Contact may need any node."""
    touches, memo = world.touches, world.memo
    if world.mood_pass:
        return
    if world.problem.has_contact:
        if not memo.get("are_all_awake"):
            world.table("awake")[touches.own], memo["are_all_awake"] = 1.0, True
        return
    if "sleepless" not in memo:  # tied or rigid, or such that another rank may push them
        tied = touches.terms["node"][: touches.rows["last"][: touches.standing].max(initial=0)]
        others = np.append(np.flatnonzero(touches.nodes["rigid"]), touches.halo.shared)
        memo["sleepless"] = np.intersect1d(np.append(tied, others), touches.awake_own)
    tables = map(world.table, f"{_MEMORY} awake".split())
    touches.is_near[memo["sleepless"]] = True
    touches.keep_awake(
        _wake(touches.own, touches.ends, touches.awake_own, touches.is_near, *tables)
    )


@compiled
def _wake(
    own: Indices,
    ends: Indices,
    before: Indices,
    is_near: Mask,
    crossing: Array,
    cushion: Array,
    closing_push: Array,
    creep: Array,
    flags: Array,
) -> Indices:
    """A true node moves with the three control points of its edge, so those wake together."""
    for k in before:
        p, flags[own[k], 0] = own[k], 0.0
        is_near[k] |= crossing[p, 0] > 0 or cushion[p, 1] > 0
        is_near[k] |= row_of(closing_push, p) != ZERO or row_of(creep, p) != ZERO
    is_awake = np.zeros(len(own), np.bool_)
    for k in range(len(own)):
        a, b = ends[k, 0], ends[k, 1]
        if is_near[k] or is_near[a] or is_near[b]:
            is_awake[k] = is_awake[a] = is_awake[b] = True
            flags[own[k], 0] = flags[own[a], 0] = flags[own[b], 0] = 1.0
    is_near[:] = False
    return np.flatnonzero(is_awake)
