"""Walls that move, and round ones."""

import numpy as np
import pytest

from elastra.engine.errors import InputError
from tests.support import CONTINUOUS, Sim, block, both_presets

HELD = [{"on": "ymin", "type": "fixed"}]


@both_presets
def test_a_driven_wall_does_what_a_moving_body_does_to_a_still_one(preset):
    wall = {"point": [0, -0.01], "normal": [0, 1], "friction": 0.2}
    keys = {"time__end": 3.0, "time__max_step": 0.02, **preset}
    still = Sim(block([4, 4], wall=[wall], initial__velocity=[0.03, -0.05], **keys)).go()
    driven = Sim(block([4, 4], wall=[wall | {"velocity": [-0.03, 0.05]}], **keys)).go()
    np.testing.assert_allclose(driven["wall_displacement"], [[-0.09, 0.15]], rtol=1e-12)
    np.testing.assert_allclose(driven["position"] - [-0.09, 0.15], still["position"], atol=1e-4)
    assert driven["friction_work"] == pytest.approx(still["friction_work"], rel=0.01)


def test_a_short_stroke_of_a_wall_is_not_lost_in_a_long_step():
    wall = {"point": [0, -1], "normal": [0, 1], "velocity": [0, "10 * (0.3 < t < 0.301)"]}
    assert Sim(block([2, 2], wall=[wall])).go()["wall_displacement"][0, 1] == pytest.approx(0.01)


@both_presets
def test_a_weight_falls_freely_and_then_shares_its_momentum(preset):
    weight = {"point": [0, 1.02], "normal": [0, -1], "mass": 3.0, "velocity": [0, -0.04]}
    sim = Sim(block([4, 4], wall=[weight], body__gravity=[0.001, -0.01], time__end=6.0, **preset))
    assert sim.go(until=0.4)["wall_displacement"][0] == pytest.approx([0, -0.016 - 0.0008])
    momentum = sim.go()["momentum"] + 3 * sim["wall_velocity"][0]
    np.testing.assert_allclose(momentum, [0.006, -0.12 - 4 * 0.06], rtol=1e-12)
    assert sim["momentum"][1] < -0.06 - 0.04


def test_a_heavy_weight_on_a_bar_swings_as_on_a_spring():
    """With a third of the bar's mass added, the contact lasts half a period."""
    weight = {"point": [0, 1], "normal": [0, -1], "mass": 5.0, "velocity": [0, -1e-3]}
    keys = {"material__poisson": 0.0, "time__end": 30.0, **CONTINUOUS}
    sim = Sim(block([1, 10], [0.1, 1], wall=[weight], boundary=HELD, **keys))
    time, moved = sim.track("time", "wall_displacement")
    omega = np.sqrt(0.1 / (5 + 0.1 / 3))
    assert moved.min() == pytest.approx(-1e-3 / omega, rel=0.02)
    assert time[moved[:, 0, 1] < 0][-1] == pytest.approx(np.pi / omega, rel=0.02)


@both_presets
@pytest.mark.parametrize(("d", "shape"), [(2, "sphere"), (3, "sphere"), (3, "cylinder")])
def test_a_tool_smaller_than_a_face_does_not_pass_between_its_nodes(d, shape, preset):
    centre, axis = (
        np.array([0.42, 1.1, 0.55][:d]),
        {"axis": [0, 0, 1]} if shape == "cylinder" else {},
    )
    tool = {"shape": shape, "radius": 0.1, "point": centre.tolist(), "velocity": [0, -0.01, 0][:d]}
    sim = Sim(block([3] * d, wall=[tool | axis], boundary=HELD, time__end=5.0, **preset)).go()
    weights = np.random.default_rng(0).dirichlet([0.5] * d, 3000)
    spots = weights @ sim.world["position"].get()[sim.world.part.faces]
    arms = (spots - centre - sim["wall_displacement"][0])[..., : 2 if axis else d]
    assert np.linalg.norm(arms, axis=2).min() == pytest.approx(0.1, abs=0.01 / 3)
    assert sim["wall_force"][0, 1] < -1e-3


def test_a_spinning_roller_drags_by_coulombs_law():
    roller = {"shape": "cylinder", "radius": 20.0, "point": [0.5, 21], "friction": 0.1, "spin": 1.0}
    roller["velocity"] = [0, -1e-3]
    sim = Sim(block([6, 6], wall=[roller], boundary=HELD, time__end=5.0, **CONTINUOUS)).go()
    drag, push = sim["wall_force"][0]
    assert drag / -push == pytest.approx(0.1, rel=0.05)


@pytest.mark.parametrize(
    ("wall", "message"),
    [
        ({"point": [0, 2]}, "a plane needs a normal"),
        ({"point": [0, 2], "shape": "sphere"}, "a sphere needs a radius"),
        ({"point": [0, 2], "normal": [0, -1], "radius": 1}, "a plane has no radius"),
        ({"point": [0, 1.2], "shape": "sphere", "radius": 0.3}, r"\(0, 1\) starts inside it"),
        ({"point": [0, 2], "normal": [0, -1], "velocity": [0, 0, 1]}, "velocity: has 3 entries"),
        ({"point": [0, 2], "normal": [0, -1], "velocity": [0, "x"]}, r"velocity\[1\]"),
        ({"point": [0, 2], "normal": [0, -1], "velocity": [0, "t"], "mass": 1}, "give numbers"),
        ({"point": [0, 2], "normal": [0, -1], "mass": "2 kg"}, "kg/m"),
    ],
)
def test_a_wall_that_makes_no_sense_is_refused(wall, message):
    with pytest.raises(InputError, match=message):
        Sim(block([2, 2], wall=[wall]))
