"""How rigid bodies yield to walls, contact and ties."""

import numpy as np

from elastra.engine.declarations import Array, Indices
from elastra.engine.kernels.compiler import compiled
from elastra.engine.kernels.vectors import Vec, put, row_of
from elastra.engine.system import system
from elastra.engine.view import View
from elastra.systems.impulses.landing import GATHERED, gather
from elastra.systems.impulses.records import Records
from elastra.systems.impulses.rigid_rows import add_force, at_arm
from elastra.systems.rigid import RIGID


@RIGID
@system(reads="dt", writes="unforced_velocity touched")
def rigid_yielding(world: View) -> None:
    bodies, touches = world.rigid_bodies, world.touches
    touches.rigid.mobilities = world.dt / 2 * bodies.mobilities
    bodies.move(bodies.unforced, world.table("unforced_velocity"))
    world.table("touched")[bodies.nodes] = 1.0
    _set_compliances(world, touches.awake_own)


@RIGID
@system(reads=f"{GATHERED} dt")
def rigid_awakening(world: View) -> None:
    """A search needs every node, and may find rows for any."""
    touches = world.touches
    places = np.arange(touches.own.searchsorted(world.rigid_bodies.nodes.start), len(touches.own))
    _set_compliances(world, places)
    gather(world, places)


def _set_compliances(world: View, places: Indices) -> None:
    bodies, touches = world.rigid_bodies, world.touches
    rows, lone = touches.own[places] - bodies.nodes.start, world.dt / 2 / bodies.mass
    _compliances(places, rows, bodies.arms, touches.rigid.mobilities, lone, touches.nodes)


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
    places: Indices, rows: Indices, arms: Array, mobilities: Array, lone: Array, nodes: Records
) -> None:
    """How each outer node would move under a force on it alone."""
    wrench, twist = np.empty(6), np.empty(6)
    for k, place in enumerate(places):
        if rows[k] < 0:
            continue
        node, arm, body = nodes[place], row_of(arms, rows[k]), int(nodes[place].rigid) - 1
        put(node.arm, arm)
        node.mobility, mobility = lone[body], mobilities[body]
        for axis in range(3):
            wrench[:] = twist[:] = 0.0
            add_force(wrench, arm, Vec(1.0 * (axis == 0), 1.0 * (axis == 1), 1.0 * (axis == 2)))
            for i in range(6):
                for j in range(6):
                    twist[i] += mobility[i, j] * wrench[j]
            put(node.compliance[3 * axis :], at_arm(twist, arm))
