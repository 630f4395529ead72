"""How strongly jumps in velocity are damped, and the longest step that each cell then allows."""

import numpy as np

from elastra.components import simplex
from elastra.components.materials.material import Strain
from elastra.components.problem import Level
from elastra.components.tensors import eigenvalue_bound, norm, outer, ramp, symmetric
from elastra.engine.system import kernel, system
from elastra.engine.tracing import Item
from elastra.engine.view import View
from elastra.systems.common.timestep import record_limits
from elastra.systems.default.subcell import tangential_speed

IN_SOLIDS = 0.5  # share of the jumps in velocity that is resisted
_FLUID = 0.05  # mu / K below this, so a Poisson ratio above 0.475, counts as a fluid
# The step in units of 2 m / lambda, for well-shaped cells, flat ones, and those of a single layer.
STURDY, FLAT, ONE_LAYER = {2: 1.0, 3: 1.65}, 0.75, 0.65
FLATTENING = {2: (0.71, 0.82), 3: (0.6, 0.95)}  # of the alignment of its faces: 1/d to 1


@kernel(
    "cell",
    reads="position node_velocity sound_speed shear_speed leverage fragility jump_damping",
    writes="cell_dt acoustic_dt volume_dt",
)
def stability(cell: Item, run: Item) -> None:
    """In units of 2 m / lambda, where lambda is the largest eigenvalue of the sum of M_cp.

    The damping of a cell's own velocity is stable up to 1 / alpha of these. The stiffness caps
    that; the caps lie below the limits found from the spectrum of the step.
    """
    d, x = cell.dimension, cell.nodes.position
    normals = simplex.corner_vectors(x)
    area = sum(norm(ln) for ln in normals)
    alignment = eigenvalue_bound(symmetric(sum(outer(ln / norm(ln), ln) for ln in normals))) / area
    c_n, c_t = cell.sound_speed, tangential_speed(cell.sound_speed, cell.shear_speed)
    speed = c_t + alignment * (c_n - c_t)
    unit = 2 * simplex.volume(x) / (d * area * speed)
    weakness = np.maximum(ramp(alignment, *FLATTENING[d]), cell.fragility)
    cap = STURDY[d] + weakness * (FLAT - STURDY[d])
    cap = cap + ramp(cell.leverage, 3.7, 4.7) * (ONE_LAYER - cap)
    record_limits(cell, run, unit * np.minimum(cap, 0.8 / run.jump_damping))


@system(reads="initial_pressure", writes="jump_damping")
def damping(world: View) -> None:
    """A solid needs only half, which halves the loss in smooth motion and lengthens the step.

    Fluids, and cascades that lean on first order, get the full value: entropy rises in every cell.
    """
    pressure = max(world.team.gather(float(world.initial_pressure.max())))
    at_rest = [
        material.moduli(Strain(np.eye(3), 1.0, material.initial_energy(pressure), pressure))
        for material in world.problem.materials
    ]
    is_solid = all(mu > _FLUID * K for K, mu in at_rest)
    suits = is_solid and Level.FIRST_ORDER not in world.problem.cascade[:2]
    world.jump_damping = world.problem.case.scheme.jump_damping or (IN_SOLIDS if suits else 1.0)
