"""The energy of bodies that land, and its account. Young's modulus and the density are 1."""

import numpy as np
import pytest

from tests.support import (
    CONTINUOUS,
    METAL,
    QUADRATIC,
    assembled,
    both_dimensions,
    both_presets,
    cube,
    slow,
)


def floor(d, **keys):
    return [{"point": [0] * d, "normal": [0, 1, 0][:d], **keys}]


@both_dimensions
@pytest.mark.parametrize("speed", [1e-3, 0.04])
@pytest.mark.parametrize("on", ["wall", "rough wall", "body"])
def test_a_plate_two_cells_thick_rebounds_with_its_speed(d, speed, on):
    """With Poisson's ratio 0, a plate rebounds as a bar does: with all of it."""
    plates = [
        cube([n, 2, n][:d], (2, 1, 2), at=(0, y, 0), seed=n)
        for n, y in ((4, 0.5 + speed / 3), (5, -0.5))
    ]
    keys = {"initial__velocity": [0, f"-{speed} * sign(y)", 0][:d], "time__end": 5.0}
    if on != "body":
        plates, keys["wall"] = plates[:1], floor(d, friction=0.3 * (on != "wall"))
    sim = assembled(*plates, material__poisson=0.0, **keys, **CONTINUOUS)
    lost, work, depth = sim.track("dissipation", "external_work", "penetration")
    assert 0.95 < sim.body_velocities()[0, 1] / speed < 1
    assert -2e-3 < lost.min() < lost.max() < 0.04
    assert abs(work).max() < 1e-10 * sim["initial_energy"]
    assert depth.max() < 0.01


@both_presets
def test_a_still_floor_does_no_work(preset):
    tilted = cube([4, 4], turn=(0, 0, 0.01), at=(0, 0.51, 0))
    keys = {"wall": floor(2, friction=0.3), "initial__velocity": [0.01, -0.02], "time__end": 5.0}
    sim = assembled(tilted, **keys, **preset).go()
    assert sim["friction_work"] > 0
    assert abs(sim["external_work"]) < 1e-12 * sim["initial_energy"]


def test_a_cushion_does_not_soften_a_steady_load():
    """A platen shortens a block two cells high by 1e-3, and the force is E A times that."""
    platen = {"point": [0, 1], "normal": [0, -1], "velocity": [0, "-1e-4 * (t < 10)"]}
    keys = {"material__poisson": 0.0, "body__damping": 2.0, "time__end": 25.0, **CONTINUOUS}
    sim = assembled(cube([2, 2], at=(0, 0.5)), wall=[*floor(2), platen], **keys).go()
    assert sim["wall_force"][0, 1] == pytest.approx(1e-3, rel=2e-3)


@both_dimensions
def test_parts_that_rattle_keep_their_energy(d):
    parts = [cube([2 + k % 2] * d, at=(0, 0.502 + 1.002 * k, 0), seed=k) for k in range(4)]
    box = [*floor(d), {"point": [0, 4.01, 0][:d], "normal": [0, -1, 0][:d]}]
    keys = {"initial__velocity": [0, -3e-3, 0][:d], "time__end": 100.0, **CONTINUOUS}
    lost, force = assembled(*parts, wall=box, **keys).track("dissipation", "wall_force")
    assert np.diff(force[:, 0, 1] > 0).sum() > 10
    assert -0.005 < lost.min() < lost.max() < 0.05


def test_a_cushion_never_pumps_energy_into_a_body_that_chatters():
    keys = {"body__gravity": [0, -1e-3], "initial__velocity": [0, -2e-3], "time__end": 600.0}
    sim = assembled(cube([5, 2], (3, 1), at=(0, 0.5), seed=1), wall=floor(2), **keys, **CONTINUOUS)
    (lost,) = sim.track("dissipation")
    assert lost.min() > -0.01


def test_a_strong_shock_keeps_all_its_viscosity():
    """At a third of the speed of sound, it heats what it passes by far more than the ration."""
    bar = cube([2, 20], (0.1, 1), at=(0, 0.5))
    keys = {"material__poisson": 0.0, "initial__velocity": [0, -0.3], "time__end": 0.7}
    sim = assembled(bar, wall=floor(2), **keys, **CONTINUOUS).go()
    assert sim["shock_loss"] > 0.05 * sim["initial_energy"]


@both_dimensions
def test_the_default_scheme_shows_no_gain_as_a_metal_cube_lands_on_its_corner(d):
    part = cube([7] * d, turn=(0.6 * (d == 3), 0, 0.8))
    arms = part.points - part.points[part.points[:, 1].argmin()]
    part.points = arms * np.linalg.norm(arms, axis=1, keepdims=True) ** 0.4  # finer at the corner
    material = METAL | {"yield_stress": 1.4e-3, "hardening": 0.0}
    keys = {"wall": floor(d, friction=0.2), "initial__velocity": [0, -2e-3, 0][:d]}
    (lost,) = assembled(part, material=[material], time__end=40.0, **keys).track("dissipation")
    assert lost.min() >= 0


@both_dimensions
def test_gravity_does_no_more_work_on_a_stack_at_rest_on_a_slope(d):
    stack = [
        cube([4 + k, 2, 2][:d], (2 - 0.4 * k, 0.5, 1), at=(0, 0.25 + 0.5 * k, 0), seed=k)
        for k in range(3)
    ]
    keys = {"contact__friction": 0.5, "body__gravity": [2.6e-5, -9.7e-5, 0][:d], "time__end": 80.0}
    sim = assembled(*stack, wall=floor(d, friction=0.5), body__damping=1.0, **keys)
    lost, work = sim.track("dissipation", "external_work")
    assert lost.min() > -0.005
    assert work[-1] == pytest.approx(work[len(work) // 2], rel=0.01)


@both_dimensions
@pytest.mark.parametrize(
    "preset", [slow({}), CONTINUOUS, slow(QUADRATIC)], ids=["paper", "linear", "curved"]
)
def test_letting_far_nodes_sleep_changes_nothing(d, preset):
    """A tilted bar lands on one end, and then slaps down."""
    bar = cube([6, 2, 1][:d], (3, 0.6, 0.4), turn=(0, 0, 0.15), at=(0, 0.55, 0))
    keys = {"wall": floor(d, friction=0.3), "initial__velocity": [0, -0.03, 0][:d]}
    sleepy, watchful = (assembled(bar, time__end=25.0, **keys, **preset) for _ in range(2))
    watchful.world.resources["touches"].margins[:] = np.inf
    (awake,) = sleepy.track("awake")
    assert awake.sum(axis=1).min() < watchful.go()["awake"].sum() / 2
    assert (awake[1:] > awake[:-1]).any()
    for name in ("position", "friction_work", "landing_loss"):
        np.testing.assert_array_equal(sleepy[name], watchful[name])
