"""The motion of rigid bodies, by Simo and Wong's energy-momentum method (IJNME 31, 1991).

    I w = L + dt/2 (T - w x I w),    R' = cay(dt w) R,    L' = L + dt T

With no torque T, a body keeps its angular momentum L and its energy to rounding.
"""

import math

import numpy as np

from elastra.components.mesh.mesh import in_3d
from elastra.engine.declarations import Array
from elastra.engine.system import Feature, System, system
from elastra.engine.view import View
from elastra.systems.impulses import IMPULSES
from elastra.systems.impulses.rigid_rows import each_times
from elastra.systems.rigid import RIGID
from elastra.systems.rigid.supports import Supports, skew

MOST_TURN = 0.02  # radians in a step
LONE_STEPS = 1000  # of a run in which nothing deforms
_STATE = "rigid_centre rigid_rotation rigid_momenta"
_TOTALS = "total_mass momentum angular_momentum kinetic_energy total_energy"


def _twists_of(masses: Array, momenta: Array) -> Array:
    return np.linalg.solve(masses, momenta[..., None])[..., 0].astype(float)


@RIGID
@system(reads="rigid_rotation")
def rigid_start(world: View) -> None:
    world.rigid_bodies.turn_arms(world.rigid_rotation)


def rigid_totals(velocity: str) -> System:
    """It takes the name of the nodes' velocity that the scheme shows."""

    @system(
        reads=f"{_STATE} rigid_heat {_TOTALS}",
        writes=f"rigid_velocity rigid_spin velocity {velocity} {_TOTALS}",
    )
    def rigid_totals(world: View) -> None:
        bodies, momenta, d = world.rigid_bodies, world.rigid_momenta, world.dimension
        twists = _twists_of(bodies.mass_matrices(world.rigid_rotation), momenta)
        world.rigid_velocity, world.rigid_spin = twists[:, :3], twists[:, 3:]
        bodies.move(twists, world.table(velocity))
        shown = bodies.cell_velocities(world.rigid_rotation, twists)
        world.put("velocity", bodies.cells, shown[:, :d])
        if world.team.is_root:
            kinetic = (twists * momenta).sum() / 2
            moments = np.cross(world.rigid_centre, momenta[:, :3])
            world.total_mass += bodies.mass.sum()
            world.momentum += momenta[:, :d].sum(axis=0)
            world.angular_momentum += (moments + momenta[:, 3:]).sum(axis=0)
            world.kinetic_energy += kinetic
            world.total_energy += kinetic + world.rigid_heat

    return RIGID(rigid_totals)


@RIGID
@system(reads="rigid_spin acoustic_dt", writes="acoustic_dt")
def rigid_step(world: View) -> None:
    spin = np.linalg.norm(world.rigid_spin, axis=1).max()
    longest = MOST_TURN / spin if spin else math.inf
    if world.is_rigid_body.all():
        world.acoustic_dt = world.problem.case.time.end / LONE_STEPS
    world.acoustic_dt = min(world.acoustic_dt, longest)


@RIGID
@system(reads=f"{_STATE} rigid_velocity rigid_spin dt", writes="force_position")
def rigid_prediction(world: View) -> None:
    """Forces act where the nodes are at the middle of the step."""
    bodies, half = world.rigid_bodies, world.dt / 2
    bodies.turn_arms((np.eye(3) + half * skew(world.rigid_spin)) @ world.rigid_rotation)
    if world.problem.case.boundary:
        centres = world.rigid_centre + half * world.rigid_velocity
        bodies.place(centres, world.table("force_position"))


@RIGID
@system(
    reads=f"{_STATE} load constraint prescribed_velocity gravity dt", writes="new_node_velocity"
)
def rigid_solve(world: View) -> None:
    """The twist of each body, if nothing touched it."""
    bodies, dt, momenta = world.rigid_bodies, world.dt, world.rigid_momenta
    masses = bodies.mass_matrices(world.rigid_rotation)
    bodies.drag = math.expm1(-world.problem.case.body.damping * dt) / dt * momenta
    is_loaded = world.problem.case.boundary or world.problem.case.systems
    bodies.applied = bodies.drag + (bodies.wrenches(world.table("load")) if is_loaded else 0.0)
    bodies.applied[:, :3] += bodies.mass[:, None] * in_3d(world.gravity)
    bodies.mobilities, bodies.supports = np.linalg.inv(masses), _supports(world, masses)
    impulse = momenta + dt / 2 * bodies.applied
    twists = each_times(bodies.mobilities, impulse)
    for _ in range(12):  # each gains a factor of dt w
        spin, turning = twists[:, 3:], np.zeros_like(twists)
        turning[:, 3:] = dt / 2 * each_times(skew(spin), each_times(masses[:, 3:, 3:], spin))
        twists, before = each_times(bodies.mobilities, impulse - turning), twists
        if (abs(twists - before)[:, 3:] <= 1e-15 * abs(spin).max()).all():
            break
    bodies.unforced = twists - dt / 2 * each_times(bodies.mobilities, bodies.applied)
    if supports := bodies.supports:
        twists, bodies.unforced = (supports.obeying(q, masses) for q in (twists, bodies.unforced))
        bodies.mobilities = supports.mobilities
    bodies.twists = twists
    bodies.move(twists, world.table("new_node_velocity"))


def _supports(world: View, masses: Array) -> Supports | None:
    bodies, d = world.rigid_bodies, world.dimension
    if not world.problem.case.boundary:
        return None
    nodes = np.flatnonzero(world.table("constraint")[bodies.nodes].any(axis=1))
    if not world.team.largest(len(nodes)):
        return None
    projectors, rows = np.zeros((len(nodes), 3, 3)), bodies.nodes.start + nodes
    projectors[:, :d, :d] = world.at("constraint", rows)
    speeds = world.table("prescribed_velocity")[rows, :3]
    supports = Supports(bodies, masses, nodes, projectors, speeds)
    if supports.is_flexing.any():
        world.problem.warn(
            "boundary: a rigid part is given a motion that would deform it, and takes the nearest "
            "rigid one; prescribe one translation and turn for all its faces"
        )
    return supports


@RIGID
@system(
    reads=f"{_STATE} rigid_heat load touch_force time dt step_work",
    writes=f"{_STATE} rigid_heat position reaction step_work",
)
def move_rigid(world: View) -> None:
    """Forces work at the twist of the step. What of that does not become kinetic energy is heat."""
    bodies, dt = world.rigid_bodies, world.dt
    twists, before = bodies.twists, world.rigid_momenta.copy()
    first = _twists_of(bodies.mass_matrices(world.rigid_rotation), before)
    wrenches = bodies.applied + bodies.wrenches(world.table("touch_force"))
    turn = dt / 2 * skew(twists[:, 3:])
    rotations = np.linalg.solve(np.eye(3) - turn, (np.eye(3) + turn) @ world.rigid_rotation)
    masses, momenta = bodies.mass_matrices(rotations), before + dt * wrenches
    last, work = _twists_of(masses, momenta), dt * (wrenches * twists).sum()
    reaction, nodes = world.table("reaction")[bodies.nodes], bodies.nodes
    if world.problem.case.boundary:
        np.add(world.table("load")[nodes], world.table("touch_force")[nodes], out=reaction)
    if supports := bodies.supports:
        held = supports.obeying(last, masses)
        impulse, last = each_times(masses, held - last), held
        momenta, work = momenta + impulse, work + (impulse * (first + last)).sum() / 2
        if world.time <= dt:  # a tool is up to speed when the run starts
            impulse -= each_times(masses, supports.obeying(first, masses) - first)
        reaction[supports.nodes, :3] += supports.forces(impulse / dt)
    bodies.loss = work - ((last * momenta).sum() - (first * before).sum()) / 2
    world.rigid_heat += bodies.loss
    world.step_work += work * world.team.is_root
    world.rigid_centre += dt * twists[:, :3]
    world.rigid_rotation, world.rigid_momenta = rotations, momenta
    bodies.turn_arms(rotations)
    bodies.place(world.rigid_centre, world.table("position"))


@Feature(when=lambda problem: problem.has_rigid and IMPULSES.when(problem))
@system(reads="step_landing_loss", writes="step_landing_loss")
def rigid_landing_loss(world: View) -> None:
    world.step_landing_loss += world.rigid_bodies.loss * world.team.is_root


@Feature(when=lambda problem: problem.has_rigid and problem.case.body.damping)
@system(reads="damping_force step_damping_work dt", writes="damping_force step_damping_work")
def rigid_damping(world: View) -> None:
    if world.team.is_root:
        bodies = world.rigid_bodies
        world.damping_force += bodies.drag[:, : world.dimension].sum(axis=0)
        world.step_damping_work -= world.dt * (bodies.drag * bodies.twists).sum()
