"""How rigid bodies yield to walls, contact and ties."""

import numpy as np

from elastra.engine.declarations import Array, Indices
from elastra.engine.kernels.compiler import compiled
from elastra.engine.kernels.vectors import Vec, put, row_of
from elastra.engine.system import system
from elastra.engine.view import View
from elastra.systems.impulses.records import Records
from elastra.systems.impulses.rigid_rows import add_force, at_arm
from elastra.systems.rigid import RIGID


@RIGID
@system(reads="dt", writes="unforced_velocity touched")
def rigid_yielding(world: View) -> None:
    bodies, touches = world.rigid_bodies, world.touches
    touches.rigid.mobilities = mobilities = world.dt / 2 * bodies.mobilities
    bodies.move(bodies.unforced, world.table("unforced_velocity"))
    world.table("touched")[bodies.nodes] = 1.0
    places, lone = touches.places[bodies.nodes], world.dt / 2 / bodies.mass
    _compliances(places, bodies.numbers, bodies.arms, mobilities, lone, touches.nodes)


@RIGID
@system(writes="new_node_velocity")
def rigid_landing(world: View) -> None:
    bodies, touches = world.rigid_bodies, world.touches
    if touches.round:
        bodies.twists = bodies.twists + touches.relaxation.twists
        bodies.move(bodies.twists, world.table("new_node_velocity"))


@RIGID
@system(reads="touch_heat rigid_heat step_work", writes="rigid_heat step_work")
def rigid_warming(world: View) -> None:
    """A rigid node has no mass of its own, so its `touch_heat` is an energy."""
    bodies = world.rigid_bodies
    heat = world.touch_heat[bodies.nodes] @ bodies.is_owned
    world.step_work += heat
    world.rigid_heat += world.team.total(heat)


@compiled
def _compliances(
    places: Indices, numbers: Indices, arms: Array, mobilities: Array, lone: Array, nodes: Records
) -> None:
    """How each outer node would move under a force on it alone."""
    wrench, twist = np.empty(6), np.empty(6)
    for p, place in enumerate(places):
        if place < 0:
            continue
        node, arm, mobility = nodes[place], row_of(arms, p), mobilities[numbers[p]]
        put(node.arm, arm)
        node.mobility = lone[numbers[p]]
        for axis in range(3):
            wrench[:] = twist[:] = 0.0
            add_force(wrench, arm, Vec(1.0 * (axis == 0), 1.0 * (axis == 1), 1.0 * (axis == 2)))
            for i in range(6):
                for j in range(6):
                    twist[i] += mobility[i, j] * wrench[j]
            put(node.compliance[3 * axis :], at_arm(twist, arm))
