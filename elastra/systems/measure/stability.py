"""The longest step that each cell allows."""

import numpy as np

from elastra.components import simplex
from elastra.components.kernels.lanes import Value, where
from elastra.components.step_limits import record_limits
from elastra.components.subcell import tangential_speed
from elastra.components.tensors import eigenvalue_bound, norm, outer, ramp, symmetric
from elastra.systems.framework.system import kernel
from elastra.systems.framework.tracing import Item

# The step in units of 2 m / lambda, for well-shaped cells, flat ones, and those of a single layer.
STURDY, FLAT, ONE_LAYER = {2: 1.0, 3: 1.65}, 0.78, 0.65
FLATTENING = {2: (0.71, 0.85), 3: (0.6, 0.95)}  # of the alignment of its faces: 1/d to 1


@kernel(
    "cell",
    reads="position node_velocity sound_speed shear_speed leverage fragility jump_damping cfl",
    writes="cell_dt acoustic_dt volume_dt",
)
def stability(cell: Item, run: Item) -> None:
    """A Courant number, if one is given, is that of the paper: on the in-sphere diameter."""
    x = cell.nodes.position
    courant = run.cfl * simplex.insphere_diameter(x) / cell.sound_speed
    record_limits(cell, run, where(run.cfl > 0, courant, _stable_step(cell, x, run.jump_damping)))


def _stable_step(cell: Item, x: Value, damping: Value) -> Value:
    """In units of 2 m / lambda, where lambda is the largest eigenvalue of the sum of M_cp.

    The damping of a cell's own velocity is stable up to 1 / damping of these. The stiffness caps
    that; the caps lie a tenth or more below the limits found from the spectrum of the step.
    """
    d, normals = cell.dimension, simplex.corner_vectors(x)
    area = sum(norm(ln) for ln in normals)
    alignment = eigenvalue_bound(symmetric(sum(outer(ln / norm(ln), ln) for ln in normals))) / area
    c_n, c_t = cell.sound_speed, tangential_speed(cell.sound_speed, cell.shear_speed)
    speed = c_t + alignment * (c_n - c_t)
    unit = 2 * simplex.volume(x) / (d * area * speed)
    weakness = np.maximum(ramp(alignment, *FLATTENING[d]), 0.7 * cell.fragility)
    cap = STURDY[d] + weakness * (FLAT - STURDY[d])
    cap = cap + ramp(cell.leverage, 3.7, 4.7) * (ONE_LAYER - cap)
    return unit * np.minimum(cap, 0.8 / damping)
