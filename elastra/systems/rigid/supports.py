"""What boundary conditions on the nodes of a rigid body leave of its six freedoms.

A node at the arm r moves by J q = v + w x r. With its projector H and its prescribed velocity u,
the twist q is held to the least squares of H J q = u, and is free in the null space of that.
"""

import numpy as np

from elastra.engine.declarations import Array, Indices
from elastra.systems.impulses.rigid_rows import each_times
from elastra.systems.rigid.bodies import RigidBodies

_SLACK = 1e-9  # of the firmest hold: a weaker one is only the rounding of a mesh's normals
_FLEXING = 0.05  # share of a prescribed motion that no rigid motion follows, beyond which it warns


def skew(vectors: Array) -> Array:
    """The matrices of their cross products."""
    return np.cross(np.eye(3), vectors[:, None])


class Supports:
    """Of this step. `held` is the prescribed part of each twist."""

    def __init__(
        self, bodies: RigidBodies, masses: Array, nodes: Indices, projectors: Array, speeds: Array
    ) -> None:
        """`nodes` count from the first rigid one."""
        self.nodes, self._numbers, count = nodes, bodies.numbers[nodes], len(masses)
        jacobians = np.dstack([np.tile(np.eye(3), (len(nodes), 1, 1)), -skew(bodies.arms[nodes])])
        self._holds = holds = projectors @ jacobians
        augmented = np.dstack([holds, speeds[:, :, None]])
        sums, is_owned = np.zeros((count, 7, 7)), bodies.is_owned[nodes]
        np.add.at(sums, self._numbers[is_owned], (augmented.swapaxes(1, 2) @ augmented)[is_owned])
        sums = bodies.team.total(sums)
        # In coordinates of unit mass, the free directions are square to the held ones.
        scaling = np.linalg.inv(np.linalg.cholesky(masses))
        firmness, ways = np.linalg.eigh(scaling @ sums[:, :6, :6] @ scaling.swapaxes(1, 2))
        ways, is_held = scaling.swapaxes(1, 2) @ ways, firmness > _SLACK * firmness[:, -1:]
        inverse = is_held / np.where(is_held, firmness, 1.0)
        self._inverse = (ways * inverse[:, None]) @ ways.swapaxes(1, 2)
        self.mobilities = (ways * ~is_held[:, None]) @ ways.swapaxes(1, 2)
        self.held = each_times(self._inverse, sums[:, :6, 6])
        missed = sums[:, 6, 6] - np.einsum("bi,bi->b", self.held, sums[:, :6, 6])
        self.is_flexing = missed > _FLEXING**2 * sums[:, 6, 6]
        self._is_held = is_held[:, -1:]

    def obeying(self, twists: Array, masses: Array) -> Array:
        """The nearest twists that the supports allow."""
        kept = self.held + np.einsum("bij,bjk,bk->bi", self.mobilities, masses, twists)
        return np.where(self._is_held, kept, twists)

    def forces(self, wrenches: Array) -> Array:
        """The least on its nodes that make up these wrenches."""
        return each_times(self._holds, each_times(self._inverse, wrenches)[self._numbers])
