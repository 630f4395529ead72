"""Turns the conditions that apply in this step into constraints on nodes and loads on faces."""

import numpy as np

from elastra.components.declarations import Array, Indices
from elastra.components.formulae.constraints import PRECEDENCE, Constraints, Incidences
from elastra.components.mesh.mesh import centroids
from elastra.components.problem import Boundary
from elastra.systems.framework.system import system
from elastra.systems.framework.view import View


@system(
    reads="time dt initial_position force_position",
    writes="constraint prescribed_velocity face_pressure face_traction loaded",
)
def boundary_switching(world: View) -> None:
    """Values are taken at the half step. Nothing is redone while nothing changes."""
    time, memo = world.time + world.dt / 2, world.memo
    applies = [boundary.start <= time < boundary.stop for boundary in world.problem.boundaries]
    has_switched = applies != memo.get("applies")
    if has_switched:
        _switch(world, applies)
    if has_switched or memo["velocities vary"]:
        _prescribe_velocities(world, time)
    if has_switched or memo["loads vary"]:
        _apply_loads(world, time)


def _switch(world: View, applies: list[bool]) -> None:
    boundaries, memo = world.problem.boundaries, world.memo
    if not memo:
        points, halo = world.initial_position, world.halos["node"]
        memo["incidences"] = Incidences.collect(boundaries, points, world.faces, halo)
    faces = memo["incidences"]
    constraints = Constraints(
        faces.select(np.array(applies, dtype=bool)[faces.boundary]), boundaries
    )
    world.constraint = world.prescribed_velocity = 0.0
    world.constraint[constraints.nodes] = constraints.projectors
    current = [boundary for boundary, on in zip(boundaries, applies, strict=True) if on]
    loads = [boundary for boundary in current if boundary.kind in ("pressure", "traction")]
    memo.update(applies=applies, constraints=constraints)
    memo["loads"] = [(load, np.unique(np.concatenate(load.surfaces))) for load in loads]
    memo["loads vary"] = any(load.varies for load in loads)
    memo["velocities vary"] = any(b.varies and b.kind in PRECEDENCE for b in current)


def _prescribe_velocities(world: View, time: float) -> None:
    def speeds(boundary: Boundary, axis: int, nodes: Indices) -> Array:
        now, initially = world.force_position[nodes], world.initial_position[nodes]
        return boundary.values[axis].at(now, time, initially)

    constraints = world.memo["constraints"]
    world.prescribed_velocity[constraints.nodes] = constraints.velocities(speeds)


def _apply_loads(world: View, time: float) -> None:
    world.face_pressure = world.face_traction = world.loaded = 0.0
    for load, faces in world.memo["loads"]:
        now = centroids(world.force_position, world.faces[faces])
        initially = centroids(world.initial_position, world.faces[faces])
        values = np.column_stack([value.at(now, time, initially) for value in load.values])
        if load.kind == "pressure":
            world.face_pressure[faces] += values[:, 0]
        else:
            world.face_traction[faces] += values
        world.loaded[faces] = 1.0
