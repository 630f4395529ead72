"""The paper's ADER predictor: q = (tau, v, e, B) and the cell's corners, linear in space and time.

The slopes in space are fitted by least squares. The slope in time is iterated to convergence: it is
the divergence of the fluxes that the half-step corner values give on the half-step geometry.
"""

import numpy as np

from elastra.components import simplex
from elastra.components.tensors import in_space, inner, outer, stack, symmetric
from elastra.engine.declarations import Component
from elastra.engine.exchange import exchange
from elastra.engine.kernels.lanes import Value, where
from elastra.engine.schedule import Group, Leave, Loop
from elastra.engine.system import kernel
from elastra.engine.tracing import Item
from elastra.systems.common.measure import STRAIN, strain_of
from elastra.systems.default.predictor import SHIFT, at_level, stress_at_level
from elastra.systems.default.reconstruction import Moments, centred
from elastra.systems.published.limiter import barth_jespersen

TOLERANCE = 1e-10  # change of a corner velocity between iterations, over the speed of sound
MOST_ITERATIONS = 20

_SUMS = [
    Component("q_sum", "patch", (8,), "mixed", "sum of (tau, e, B)", combine="sum"),
    Component("q_moment", "patch", (8, "d"), "mixed", "sum of q x", combine="sum"),
    Component("q_range", "patch", (2, 8), "mixed", "largest q and -q", combine="max"),
]
_SLOPES = [
    Component(
        "q_gradient", "cell", (8, "d"), "mixed", "gradient of (tau, e, B) at the cell's level"
    ),
    Component("q_rate", "cell", (8,), "mixed", "its rate of change"),
    Component("v_rate", "cell", ("d",), "m/s^2", "rate of change of velocity"),
    Component("iterations_left", "cell", (), "1", "0 once the rates have converged"),
    Component("iterating", "run", (), "1", "flag: some cell has not converged", combine="max"),
]
_Q = "density velocity internal_energy left_cauchy_green"
_PLACE = "centroid mass_moment total_mass"
_UPPER = np.triu_indices(3)
_AS_TENSOR = 2 + np.array([[0, 1, 2], [1, 3, 4], [2, 4, 5]])


def _q(cell: Item) -> Value:
    """Velocity is apart, since the reconstruction has fitted it already."""
    e = cell.internal_energy + inner(cell.velocity, cell.velocity) / 2
    return np.array([1 / cell.density, e, *cell.left_cauchy_green[_UPPER]])


@kernel("cell", reads=f"{_Q} {_PLACE}", writes="q_sum q_moment q_range", declares=_SUMS)
def q_sums(cell: Item, run: Item) -> None:
    q, x = _q(cell), centred(cell, run)
    cell.patches.share(q_sum=q, q_moment=outer(q, x), q_range=np.array([q, -q]))


@kernel(
    "cell",
    only="dropped",
    reads=f"{_Q} {_PLACE} position level moments q_sum q_moment q_range",
    writes="q_gradient q_rate v_rate iterations_left",
    declares=_SLOPES,
)
def q_slopes(cell: Item, run: Item) -> None:
    q, x, around = _q(cell), centred(cell, run), cell.patches
    sums, arms = (Moments.around(cell), cell.nodes.position - cell.centroid)
    gradient = sums.about(x, q, around.total("q_sum"), around.total("q_moment")) @ sums.fit(x, arms)
    cell.q_gradient = at_level(
        cell.level, gradient, barth_jespersen(q, gradient, arms, around.q_range)
    )
    cell.q_rate = cell.v_rate = 0.0
    cell.iterations_left = MOST_ITERATIONS


@kernel(
    "cell",
    only="iterations_left",
    reads=f"{_Q} q_gradient q_rate v_rate velocity_gradient velocity_limiter position "
    f"force_position mass {STRAIN} {SHIFT} sound_speed dt gravity",
    writes="q_rate v_rate iterations_left iterating corner_velocity corner_force",
)
def iteration(cell: Item, run: Item) -> None:
    half, x = run.dt / 2, cell.nodes.position
    arms = x - simplex.mean(x)
    grad_v = at_level(cell.level, cell.velocity_gradient, cell.velocity_limiter)
    q_half = _q(cell) + half * cell.q_rate
    v = cell.velocity + half * cell.v_rate + arms @ grad_v.T
    T = [
        _stress(cell, run, q_half + cell.q_gradient @ arm, v_p)
        for arm, v_p in zip(arms, v, strict=True)
    ]
    cell.corner_velocity = v
    cell.corner_force = _forces(T, cell.nodes.force_position)

    half_x = x + half * (v - half / 2 * cell.v_rate)
    forces, L = _forces(T, half_x), simplex.gradient(v, half_x)
    LB = in_space(L) @ q_half[_AS_TENSOR]
    v_rate = forces.sum(axis=0) / cell.mass + run.gravity
    tau_rate = simplex.volume(half_x) * np.trace(L) / cell.mass
    e_rate = inner(forces, v) / cell.mass + inner(run.gravity, simplex.mean(v))
    q_rate = np.array([tau_rate, e_rate, *symmetric(LB + LB.T)[_UPPER]])

    speed_change = half * (v_rate - cell.v_rate) / cell.sound_speed
    strain_change = half * (q_rate - cell.q_rate)[2:]
    goes_on = inner(speed_change, speed_change) + inner(strain_change, strain_change) > TOLERANCE**2
    cell.q_rate, cell.v_rate = q_rate, v_rate
    cell.iterations_left = where(goes_on, cell.iterations_left - 1, 0.0)
    run.contribute(iterating=cell.iterations_left)


def _stress(cell: Item, run: Item, q: Value, v: Value) -> Value:
    J, energy = cell.initial_density * q[0], q[1] - inner(v, v) / 2
    return stress_at_level(cell, run, strain_of(cell, q[_AS_TENSOR], J, energy))


def _forces(stresses: list[Value], x: Value) -> Value:
    return stack(T @ ln for T, ln in zip(stresses, simplex.corner_vectors(x), strict=True))


predictor = Group(
    "predictor",
    [q_slopes, Loop("iterations", [iteration, Leave(unless="iterating")])],
    once=[q_sums, exchange("q_sum q_moment q_range")],
)
