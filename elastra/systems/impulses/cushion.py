"""Energy-restoring contact, for a scheme whose nodes carry the mass.

A node that lands is stopped dead, and loses the kinetic energy E of half a layer of cells, which in
the solid would have become strain. So E is kept, in a spring of no thickness that pushes with
sqrt(2 m E) / tau, where tau is the time that sound takes across that half layer. The row bears at
least that force, and as the load falls the spring lifts the node and gives E back. Nothing sinks
in, and a steady load meets no added compliance.
"""

import math
from typing import Any

import numpy as np

from elastra.components.tensors import inner
from elastra.engine.declarations import Array, Indices
from elastra.engine.kernels.compiler import compiled, inlined
from elastra.engine.kernels.vectors import row_of, set_row, vec
from elastra.engine.system import kernel
from elastra.engine.tracing import Item
from elastra.systems.impulses import CUSHIONS
from elastra.systems.impulses.records import GLUED, Records

SOFTNESS = 1.6  # tau, over the time that sound takes through a cell
FASTEST = 0.1  # of the speed of sound: a faster landing is a shock, and the excess is heat
SPENDING = 0.75  # of its energy, at most, in a step: the true work is known only in the next
SPENT = 0.02  # of its lift: a spring with less travel left is dropped
FURTHEST = 0.05  # of a cell: how far it reaches for the surface that it has left
STORED, PUSH, CLOSING, COLUMNS = 0, 1, 4, 7  # of the table of sums at the nodes


@inlined
def bears_cushion(row: Any) -> bool:
    return row.is_real and row.friction != GLUED


@inlined
def _transit(node: Any, dt: float) -> float:
    """Any quicker, and the spring would shorten the step."""
    return max(SOFTNESS * node.size / node.sound_speed, 1.5 * dt)


@inlined
def _mass_share(term: Any, nodes: Records, work: Records) -> float:
    return nodes[term.node].mass * abs(term.weight) / work[term.node].bearing


@inlined
def spring_force(row: Any, terms: Records, nodes: Records, work: Records, dt: float) -> float:
    """Also gives the row its share of the energy at its nodes."""
    energy = owed = mass = transit = 0.0
    for k in range(row.first, row.last):
        node = nodes[terms[k].node]
        if node.mass:  # or else it is a wall, or rigid
            share = _mass_share(terms[k], nodes, work)
            energy, mass = energy + share * node.cushion / node.mass, mass + share
            leaving = vec(node.closing_push) @ (vec(node.free) - vec(node.last))
            owed += share / node.mass * dt / 4 * max(leaving, 0.0)
            transit += share * _transit(node, dt)
    row.cushion, energy = energy, energy - owed
    if not energy > 0:
        return 0.0
    opening = (vec(row.rate) - vec(row.offset)) @ vec(row.normal) + row.swelling
    root = math.sqrt(opening**2 + 4 * SPENDING * energy / (dt * row.normal_step))
    most = row.normal_step * (root - opening) / 2
    return min(math.sqrt(dt * row.normal_step * energy) * mass / transit, most)


@compiled
def pool(
    rows: Records, terms: Records, nodes: Records, work: Records, dt: float, sums: Array
) -> None:
    """What each row's spring has left goes back to its nodes, by their masses."""
    for row in rows:
        if not bears_cushion(row):
            continue
        n, opening, mass = vec(row.normal), row.swelling, 0.0
        for k in range(row.first, row.last):
            opening += terms[k].weight * (vec(work[terms[k].node].v) @ n)
            mass += _mass_share(terms[k], nodes, work)
        push, force = vec(row.push) @ n, vec(row.force) @ n
        energy = row.cushion - dt * force * opening
        for k in range(row.first, row.last):
            p, weight = terms[k].node, terms[k].weight
            sums[p, STORED] += energy * _mass_share(terms[k], nodes, work) / (mass or 1.0)
            for i in range(3):
                sums[p, PUSH + i] += weight * push * row.normal[i]
                sums[p, CLOSING + i] += weight * (2 * force - push) * row.normal[i]


@compiled
def keep(
    awake: Indices,
    own: Indices,
    nodes: Records,
    work: Records,
    sums: Array,
    dt: float,
    kept_share: float,
    owned: Array,
    force: Array,
    cushion: Array,
    closing_push: Array,
    closing_force: Array,
) -> float:
    """Returns the energy that landing has lost for good.

    Verlet's scheme opens a step with the push P and closes it with 2 F - P. Beyond the work of F,
    a node loses dt (P - the last closing push) . (the change of v_p) / 4.
    """
    lost = 0.0
    for k in awake:
        node, p = nodes[k], own[k]
        if node.rigid:
            continue
        before, lift = cushion[p, 0], cushion[p, 1]
        surprise = vec(sums[k, PUSH:]) - vec(node.closing_push)
        stopped = dt / 4 * (surprise @ (vec(work[k].v) - vec(node.last)))
        energy = stopped + (sums[k, STORED] if work[k].bearing else before)
        most = node.mass * (FASTEST * node.sound_speed) ** 2 / 2
        held = kept_share * min(max(energy, 0.0), most)
        travel = _transit(node, dt) * math.sqrt(2 * held / node.mass)
        # Its neighbours may lift it further than it would itself, so with no row it reaches out.
        lift = max(lift if work[k].bearing else 2 * lift, travel)
        if travel <= SPENT * lift or (lift > FURTHEST * node.size and not work[k].bearing):
            held = lift = 0.0
        # A debt stays until the next landing pays it, so that chatter cannot pump energy in.
        cushion[p, 0], cushion[p, 1] = held + min(energy, 0.0), lift
        set_row(closing_push, p, vec(sums[k, CLOSING:]))
        set_row(closing_force, p, row_of(force, p) * 2.0 - vec(work[k].push))
        lost += owned[p, 0] * (max(before, 0.0) + stopped - held)
    return lost


@CUSHIONS
@kernel(
    "node",
    reads="cushion closing_force touch_force constraint reaction internal_force node_mass "
    "node_real_mass owned gravity dt strain_energy",
    writes="strain_energy",
)
def cushion_energy(node: Item, run: Item) -> None:
    """Verlet's conserved energy has the net force of the closing kick in its ripple."""
    free = np.eye(node.dimension) - node.constraint
    f, touch, closing = node.internal_force, free @ node.touch_force, free @ node.closing_force
    others = node.reaction + node.node_real_mass * run.gravity
    more = inner(f + closing, f + closing + others - touch) - inner(f, f + others)
    ripple = run.dt**2 / 8 * more / node.node_mass
    run.contribute(strain_energy=node.owned * (np.maximum(node.cushion[0], 0.0) - ripple))
