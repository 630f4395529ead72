"""The mass and inertia of the rigid bodies, and the nodes that each carries on this rank."""

from typing import Any

import numpy as np

from elastra.components import bezier
from elastra.components.mesh.bodies import clusters
from elastra.components.mesh.curving import control_points, point_volumes
from elastra.components.mesh.mesh import in_3d
from elastra.components.model import Model
from elastra.engine.declarations import Array, Indices
from elastra.engine.kernels.compiler import compiled
from elastra.engine.kernels.vectors import row_of, set_row, times
from elastra.engine.parallel.team import Team
from elastra.systems.impulses.rigid_rows import add_force, at_arm


class RigidBodies:
    """`of_parts` has the rigid body of each of the mesh's bodies, or -1.

    `nodes` is the slice of the rigid nodes. `numbers` has the body of each, and `arms` its place
    from that body's centre at the middle of the step.
    """

    twists: Array  # (velocity, spin) of each body, in the mean over the step
    applied: Array  # the wrench of gravity, loads and damping
    unforced: Array  # the twists with no force at all
    supports: Any
    loss: float  # the work of the step that did not become kinetic energy
    drag: Array  # that of damping alone
    mobilities: Array  # the inverse of its mass, in the directions that no support holds

    def __init__(self, model: Model) -> None:
        self.team: Team = model.team
        is_rigid, part = model.resources["is_rigid_body"], model.part
        tied = [pair for pair in model.resources.get("tied_bodies", ()) if is_rigid[[*pair]].all()]
        self.of_parts = np.full(len(is_rigid), -1)
        joined = clusters(tied, len(is_rigid))[is_rigid]
        self.of_parts[is_rigid] = np.unique(joined, return_inverse=True)[1]
        self.cells = np.arange(model.worked["cell"], model.counts["cell"])
        self.of_cells = self.of_parts[model.resources["cell_bodies"][self.cells]]
        self.nodes = slice(model.worked["node"], model.counts["node"])
        numbers = np.zeros(len(part.points), dtype=np.int64)
        numbers[part.cells[self.cells]] = self.of_cells[:, None]
        self.numbers, self.is_owned = numbers[self.nodes], model.halos["node"].owned()[self.nodes]
        self._weigh(model)
        self._first_arms = in_3d(model["initial_position"].get()[self.nodes])
        self._first_arms -= self.first_centres[self.numbers]
        self.arms = self._first_arms.copy()

    def _weigh(self, model: Model) -> None:
        """By Gauss's rule, which is exact on straight cells."""
        part, d, count = model.part, model.dimension, self.of_parts.max() + 1
        corners, weights = part.points[part.cells[self.cells]], bezier.gauss_points(d)
        masses = model["mass"].get()[self.cells, None].repeat(d + 1, axis=1) / (d + 1)
        if part.is_quadratic:
            masses = model["initial_density"].get()[self.cells, None] * point_volumes(corners)
            corners, weights = control_points(corners), bezier.bernstein(weights)
        x, m = (weights @ corners).reshape(-1, d), masses.ravel()
        with model.team.together():
            v = in_3d(model.initially("velocity", x, self.cells.repeat(d + 1)))
        owners = self.of_cells.repeat(d + 1)

        def total(values: Array) -> Array:
            sums = np.zeros((count, *values.shape[1:]))
            np.add.at(sums, owners, (m * values.T).T)
            return model.team.total(sums)

        self.mass = total(np.ones(len(m)))
        self.first_centres = total(in_3d(x)) / self.mass[:, None]
        r = in_3d(x) - self.first_centres[owners]
        spread = total(r[:, :, None] * r[:, None])
        # In 2D nothing turns but about z, so any other moments will do.
        self._inertia = np.einsum("bii,jk->bjk", spread, np.eye(3)) - spread * (d == 3)
        self.first_momenta = total(np.hstack([v, np.cross(r, v)]))
        self._cell_arms = r.reshape(-1, d + 1, 3).mean(axis=1)

    def mass_matrices(self, rotations: Array) -> Array:
        matrices = self.mass[:, None, None] * np.eye(6)
        matrices[:, 3:, 3:] = rotations @ self._inertia @ rotations.swapaxes(1, 2)
        return matrices

    def turn_arms(self, matrices: Array) -> None:
        _turned(self.numbers, matrices.reshape(-1, 9), self._first_arms, self.arms)

    def place(self, centres: Array, table: Array) -> None:
        """Each node at its arm from its body's centre."""
        _placed(self.numbers, centres, self.arms, table[self.nodes])

    def move(self, twists: Array, table: Array) -> None:
        """The velocity of each node."""
        _moved(self.numbers, twists, self.arms, table[self.nodes])

    def cell_velocities(self, rotations: Array, twists: Array) -> Array:
        arms, velocities = np.empty((2, len(self.cells), 3))
        _turned(self.of_cells, rotations.reshape(-1, 9), self._cell_arms, arms)
        _moved(self.of_cells, twists, arms, velocities)
        return velocities

    def wrenches(self, table: Array) -> Array:
        """Of the forces at the nodes of all ranks."""
        sums = np.zeros((len(self.mass), 6))
        _summed(self.numbers, self.is_owned, self.arms, table[self.nodes], sums)
        return self.team.total(sums)


@compiled
def _turned(numbers: Indices, matrices: Array, before: Array, after: Array) -> None:
    for p, body in enumerate(numbers):
        set_row(after, p, times(matrices[body], row_of(before, p)))


@compiled
def _placed(numbers: Indices, centres: Array, arms: Array, x: Array) -> None:
    for p, body in enumerate(numbers):
        set_row(x, p, row_of(centres, body) + row_of(arms, p))


@compiled
def _moved(numbers: Indices, twists: Array, arms: Array, v: Array) -> None:
    for p, body in enumerate(numbers):
        set_row(v, p, at_arm(twists[body], row_of(arms, p)))


@compiled
def _summed(numbers: Indices, is_owned: Array, arms: Array, forces: Array, sums: Array) -> None:
    for p, body in enumerate(numbers):
        if is_owned[p]:
            add_force(sums[body], row_of(arms, p), row_of(forces, p))
