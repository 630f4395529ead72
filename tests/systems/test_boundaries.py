import numpy as np
import pytest

from tests.support import SOFT, Sim, block, both_presets, swirling, tube

ROLLERS = {"on": ["ymin", "ymax"], "type": "symmetry"}


def assert_books_balance(sim, initial):
    scale = max(initial, abs(sim["external_work"]))
    assert abs(sim["total_energy"] - sim["external_work"] - initial) < 1e-12 * scale


@pytest.mark.parametrize("cells", [[5, 4], [3, 3, 3]])
@both_presets
def test_the_work_of_every_kind_of_condition_is_booked(cells, preset):
    d = len(cells)
    conditions = [
        {"on": "xmin", "type": "velocity", "value": ["0.1*sin(5*t)", "0.05*y", 0][:d]},
        {"on": "xmax", "type": "pressure", "value": "0.05*t", "stop": 0.7},
        {"on": "ymin", "type": "normal-velocity", "value": -0.03, "start": 0.2},
        {"on": "ymax", "type": "traction", "value": ["0.02*X", 0.01, 0][:d]},
    ]
    sim = Sim(swirling(cells, boundary=conditions, body__gravity=[0.1] * d, **preset))
    initial = sim["total_energy"]
    (times,) = sim.track("time")
    assert_books_balance(sim, initial)
    assert {0.2, 0.7} <= set(times)
    moved = (sim["position"] - sim["initial_position"])[sim["initial_position"][:, 0] == 0, 0]
    np.testing.assert_allclose(moved, 0.02 * (1 - np.cos(5)), rtol=0.01)


def test_a_traction_gives_its_impulse_while_it_applies():
    load = {
        "on": "xmax",
        "type": "traction",
        "value": [1e-7, "2e-7*t"],
        "start": 0.25,
        "stop": 0.75,
    }
    sim = Sim(block([4, 4], boundary=[load])).go()
    np.testing.assert_allclose(sim["momentum"], [0.5e-7, 0.5e-7], rtol=1e-6)


def test_pressure_follows_the_deformed_faces():
    """Squeezed slowly from all sides, the stress is the pressure however much it shrinks."""
    load = {"where": "1", "type": "pressure", "value": "0.5 * min(t/40, 1)"}
    sim = Sim(block([3, 3], boundary=[load], time__end=60.0, scheme__cascade=["P0"])).go()
    assert sim["volume_ratio"].max() < 0.8
    np.testing.assert_allclose(sim["stress"][:, [0, 1], [0, 1]], -0.5, rtol=1e-4)


@pytest.mark.parametrize("degrees", [5, 60, 90, 170])
def test_two_planes_of_symmetry_hold_their_common_line(degrees):
    angle = np.radians(degrees)
    bend = [f"x + y*{np.cos(angle)}", f"y*{np.sin(angle)}", "z"]
    planes = [{"on": ["xmin", "ymin"], "type": "symmetry"}]
    sim = Sim(
        block([3, 3, 3], mesh__map=bend, boundary=planes, initial__velocity=[0.01, 0.002, 0.01])
    ).go(30)
    start, moved = sim["initial_position"], sim["position"] - sim["initial_position"]
    for normal in ([0, 1, 0], [np.sin(angle), -np.cos(angle), 0]):
        on_plane = abs(start @ normal) < 1e-12
        assert abs(moved[on_plane] @ normal).max() < 1e-14
    assert moved[np.hypot(start[:, 0], start[:, 1]) == 0, 2].min() > 1e-4


def test_a_curved_surface_gives_one_direction_and_so_lets_a_ring_turn():
    ring = ["(1 + x) * cos(2*y)", "(1 + x) * sin(2*y)"]
    inner = [{"on": "xmin", "type": "symmetry"}]
    sim = Sim(
        block([3, 12], mesh__map=ring, boundary=inner, initial__velocity=["-1e-3*y", "1e-3*x"])
    ).go(10)
    on_inner = np.isclose(np.hypot(*sim["initial_position"].T), 1)
    np.testing.assert_allclose(np.hypot(*sim["node_velocity"][on_inner].T), 1e-3, rtol=0.1)


def test_velocity_comes_before_symmetry_whatever_their_order():
    conditions = [ROLLERS, {"on": "xmin", "type": "velocity", "value": [0, 0.01]}]
    sim = Sim(block([3, 3], boundary=conditions)).go(3)
    assert sim["node_velocity"][0] == pytest.approx([0, 0.01], abs=1e-16)


@both_presets
def test_free_fall_is_exact(preset):
    sim = Sim(block([3, 3], body__gravity=[0, -2.0], initial__velocity=[0.5, 0], **preset)).go()
    np.testing.assert_allclose(sim["position"] - sim["initial_position"] - [0.5, -1], 0, atol=1e-13)


def wall(normal, distance=0.0):
    return {
        "point": (-distance * np.array(normal) / np.linalg.norm(normal)).tolist(),
        "normal": normal,
    }


@pytest.mark.parametrize(
    ("cells", "walls"),
    [
        ([6, 6], [wall([0, 1], 0.02)]),
        (
            [6, 6],
            [wall([1, 3], 0.02), wall([3, 0.5], 0.03), wall([1, 1], 0.02), wall([-1, 0], 1.01)],
        ),
        ([3, 3, 3], [wall([1, 0.2, 0.1], 0.01), wall([0, 1, 0.3], 0.01), wall([0, 0, 1], 0.02)]),
    ],
)
@both_presets
def test_walls_never_pull_are_never_crossed_and_account_for_the_momentum(cells, walls, preset):
    sim = Sim(
        block(cells, wall=walls, initial__velocity=[-0.15] * len(cells), time__end=8.0, **preset)
    )
    momentum, energy, normals = sim["momentum"], sim["total_energy"], sim["wall_normal"]
    x, forces, dt = sim.track("position", "wall_force", "dt")
    gaps = np.einsum("snwi,wi->snw", x[:, :, None] - sim["wall_point"], normals)
    pushes = np.einsum("swi,wi->sw", forces, normals)
    assert gaps.min() > -1e-13
    assert pushes.min() >= 0
    # At this speed, a cushion lifts its node by up to a third of a cell as it lets go.
    assert abs(gaps.min(axis=1)[pushes > 0]).max() < (1 / 3 / cells[0] if preset else 1e-13)
    np.testing.assert_allclose(
        np.einsum("s,swi->i", dt, forces), sim["momentum"] - momentum, atol=1e-11
    )
    assert_books_balance(sim, energy)


def test_a_bar_lands_on_time_and_leaves_after_two_transits():
    """With Poisson's ratio 0 the wave speed is 1, and the force is rho c v A."""
    case = block(
        [80, 2],
        [1, 0.025],
        material__poisson=0.0,
        wall=[wall([1, 0], 1e-4)],
        initial__velocity=[-1e-3, 0],
    )
    time, dt, force = Sim({**case, "time": {"end": 2.5}}).track("time", "dt", "wall_force")
    pushing = np.flatnonzero(force[:, 0, 0] > 1e-9 * force.max())
    assert time[pushing[0] - 1] == pytest.approx(0.1, rel=1e-9)
    assert dt[pushing[0]] == pytest.approx(dt[0], rel=1e-6)  # the cut did not throttle it
    assert time[pushing[-1]] == pytest.approx(2.1, rel=0.03)
    assert np.median(force[pushing, 0, 0]) == pytest.approx(2.5e-5, rel=0.01)


def test_side_nodes_land_as_a_soft_body_spreads():
    soft = {"density": 1.0, "shear_modulus": 0.01, "bulk_modulus": 1.0}
    disc = [f"{a} * max(abs(x), abs(y)) / max(hypot(x, y), 1e-12)" for a in "xy"]
    case = block(
        [8, 8], material=[soft], mesh__box__lower=[-1, -1], mesh__map=disc, wall=[wall([0, 1], 1.0)]
    )
    sim = Sim({**case, "initial": {"velocity": [0, -0.15]}, "time": {"end": 4.0}}).go()
    assert (abs(sim["position"][:, 1] + 1) < 1e-13).sum() >= 5


def test_a_wall_comes_before_a_prescribed_velocity():
    drive = [{"on": "ymin", "type": "velocity", "value": [0.01, -0.1]}]
    sim = Sim(block([3, 3], material=[SOFT], boundary=drive, wall=[wall([0, 1], 0.02)])).go()
    moved = (sim["position"] - sim["initial_position"])[sim["initial_position"][:, 1] == 0]
    np.testing.assert_allclose(moved - [0.01, -0.02], 0, atol=1e-12)


def test_symmetry_on_a_round_surface_warns_that_it_is_no_bearing():
    def warnings(where):
        rollers = [{"where": where, "type": "symmetry"}]
        return Sim(block([1, 1], boundary=rollers), tube(1, 2, 16)).source.warnings

    assert "resists turning" in warnings("hypot(x, y) > 1.9")[0]
    assert not warnings("x > 1.9")
