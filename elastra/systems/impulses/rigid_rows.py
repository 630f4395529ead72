"""Rows act on the nodes of a rigid body as on any other, but all of its nodes answer together.

Their forces sum to a wrench (force, torque). The body's 6 x 6 mobility turns that into a twist
(velocity, spin), which moves each node by its arm.
"""

from typing import Any

import numpy as np

from elastra.engine.declarations import Array, Indices
from elastra.engine.kernels.compiler import compiled, inlined
from elastra.engine.kernels.vectors import Vec, cross, put, row_of, times, vec
from elastra.engine.parallel.team import Team
from elastra.systems.impulses.records import Records


class RigidNodes:
    """`places` are those of the rigid nodes that this rank counts."""

    def __init__(self, team: Team, places: Indices, count: int) -> None:
        self.team, self.places, self.mobilities = team, places, np.zeros((count, 6, 6))

    def twists(self, nodes: Records, forces: Array) -> Array:
        """What these forces add to the motion of each body. Every rank must call it."""
        wrenches = np.zeros((len(self.mobilities), 6))
        _sum_wrenches(self.places, nodes, forces, wrenches)
        if self.team.size > 1:
            self.team.reduce(sums=wrenches)
        return np.einsum("bij,bj->bi", self.mobilities, wrenches)

    def pool(self, nodes: Records, crowd: Array) -> None:
        """Every row on a body crowds each of its nodes."""
        numbers, count = nodes["rigid"].astype(int), len(self.mobilities) + 1
        totals = np.bincount(numbers[self.places], crowd[self.places, 0], count)
        np.copyto(crowd[:, 0], self.team.total(totals)[numbers], where=numbers > 0)


@inlined
def at_arm(twist: Array, arm: Vec) -> Vec:
    return vec(twist) + cross(vec(twist[3:]), arm)


@inlined
def add_force(wrench: Array, arm: Vec, force: Vec) -> None:
    put(wrench, vec(wrench) + force)
    put(wrench[3:], vec(wrench[3:]) + cross(arm, force))


@inlined
def moved_by(node: Any, force: Vec, twists: Array) -> Vec:
    """The change of a node's velocity: by its own force, or with its rigid body."""
    if node.rigid:
        return at_arm(twists[int(node.rigid) - 1], vec(node.arm))
    return times(node.compliance, force)


@compiled
def _sum_wrenches(places: Indices, nodes: Records, forces: Array, wrenches: Array) -> None:
    for p in places:
        add_force(wrenches[int(nodes[p].rigid) - 1], vec(nodes[p].arm), row_of(forces, p))
