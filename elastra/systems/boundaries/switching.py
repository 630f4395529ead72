"""Turns the conditions that apply in this step into constraints on nodes and loads on faces."""

import numpy as np

from elastra.components import simplex
from elastra.components.mesh.mesh import centroids
from elastra.components.tensors import norm
from elastra.engine.declarations import Array, Indices
from elastra.engine.system import Feature, kernel, system
from elastra.engine.tracing import Item
from elastra.engine.view import View
from elastra.systems.boundaries import BOUNDARIES, LOADS
from elastra.systems.boundaries.conditions import PRECEDENCE, Boundary
from elastra.systems.boundaries.constraints import Constraints, Incidences
from elastra.systems.common.timestep import CUT, cut_step


@Feature(when=lambda case: any(entry.start or entry.stop for entry in case.boundary))
@system(reads=f"{CUT} planned_dt time", writes=CUT)
def cut_at_switch(world: View) -> None:
    for boundary in world.boundaries:
        for time in (boundary.start, boundary.stop):
            if time > world.time:
                cut_step(world, time, "switch")


@BOUNDARIES
@system(
    reads="time dt initial_position force_position",
    writes="constraint prescribed_velocity face_pressure face_traction loaded",
)
def boundary_switching(world: View) -> None:
    """Values are taken at the half step. Nothing is redone while nothing changes."""
    time, memo = world.time + world.dt / 2, world.memo
    applies = [boundary.start <= time < boundary.stop for boundary in world.boundaries]
    has_switched = applies != memo.get("applies")
    if has_switched:
        _switch(world, applies)
    if has_switched or memo["velocities vary"]:
        _prescribe_velocities(world, time)
    if has_switched or memo["loads vary"]:
        _apply_loads(world, time)


def _switch(world: View, applies: list[bool]) -> None:
    boundaries, memo = world.boundaries, world.memo
    if not memo:
        points, halo = world.initial_position, world.halos["node"]
        memo["incidences"] = Incidences.collect(boundaries, points, world.faces, halo)
    faces = memo["incidences"]
    constraints = Constraints(
        faces.select(np.array(applies, dtype=bool)[faces.boundary]), boundaries
    )
    for name in ("constraint", "prescribed_velocity") if "constraints" in memo else ():
        world.stored(name)[memo["constraints"].nodes] = 0.0
    world.put("constraint", constraints.nodes, constraints.projectors)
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


@LOADS
@kernel("face", only="loaded", reads="force_position face_pressure face_traction", writes="load")
def loads(face: Item, run: Item) -> None:
    """They act on the deformed faces, and are shared equally among their nodes."""
    area = simplex.area_vector(face.nodes.force_position)
    force = face.face_traction * norm(area) - face.face_pressure * area
    face.nodes.share(load=force * (1 / face.dimension))
