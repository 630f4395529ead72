"""The quadratic preset. Young's modulus and the density are 1."""

import meshio
import numpy as np
import pytest
from hypothesis import given, strategies as st
from scipy.spatial.transform import Rotation

import elastra
from elastra.apps.cli.main import main
from elastra.components import bezier
from elastra.components.mesh.curving import all_curves
from tests.support import (
    METAL,
    QUADRATIC,
    SOFT,
    TIE,
    Sim,
    assembled,
    block,
    both_dimensions,
    cube,
    jittered,
    slow,
    swirling,
    tube,
    von_mises,
)
from tests.systems.test_contact import MEETINGS, bodies, run_soundly, unmatched


def rounded(mesh, *radii):
    """Its edges on these cylinders about the z axis follow them."""
    mesh.curves = ends, middles = all_curves(mesh)
    of_ends = np.hypot(*mesh.points[ends][..., :2].T).T
    for radius in radii:
        is_on = np.isclose(of_ends, radius, rtol=1e-9).all(axis=1)
        middles[is_on, :2] *= radius / np.hypot(*middles[is_on, :2].T)[:, None]
    return mesh


def bowed(cells, seed=0):
    """A box whose inner edges are all curved."""
    mesh = jittered(cells, seed=seed)
    mesh.curves = _, middles = all_curves(mesh)
    is_inner = ((middles > 0) & (middles < 1)).all(axis=1, keepdims=True)
    middles += is_inner * np.random.default_rng(seed).uniform(-0.03, 0.03, middles.shape) / cells
    return mesh


@given(st.integers(0, 10**6), st.sampled_from([2, 3]))
def test_forces_on_control_points_do_the_work_of_those_on_spans(seed, d):
    random = np.random.default_rng(seed)
    moves, forces = random.normal(size=(d * (d + 3) // 2 + 1, d)), random.normal(size=(d + 1, d, d))
    work = (bezier.spans(moves, d) * forces).sum()
    assert (bezier.from_spans(forces) * moves).sum() == pytest.approx(work, abs=1e-12)


@both_dimensions
@pytest.mark.parametrize("poisson", [0.3, 0.499])
def test_forces_are_the_derivative_of_the_energy(d, poisson):
    sim = Sim(swirling([2] * d, material__poisson=poisson, **QUADRATIC), bowed([2] * d))
    x, random = sim.world["position"].get().copy(), np.random.default_rng(1)
    strained, nudge = x + 0.01 * random.normal(size=x.shape), 1e-6 * random.normal(size=x.shape)

    def measured(x):
        sim.world["position"].set(x)
        sim._measure()
        return sim["strain_energy"], sim.world["internal_force"].get().copy()

    (ahead, _), (behind, _), (_, forces) = (measured(strained + k * nudge) for k in (1, -1, 0))
    assert (behind - ahead) / 2 == pytest.approx((forces * nudge).sum(), rel=1e-6)


@both_dimensions
def test_a_free_metal_body_keeps_its_momenta_and_books_its_energy(d):
    sim = Sim(swirling([3] * d, material=[METAL], time__end=3.0, **QUADRATIC), bowed([3] * d))
    names = "momentum", "angular_momentum", "total_energy"
    start = [sim[name] for name in names]
    for before, later in zip(start, sim.track(*names), strict=True):
        assert abs(later - before).max() < 1e-14
    assert sim["plastic_work"] > 0.1 * sim["initial_energy"]
    assert abs(sim["dissipation"]) < 0.05


def test_the_result_does_not_depend_on_the_axes():
    turn, found = Rotation.from_rotvec([0, 0, 0.7]).as_matrix()[:2, :2], []
    for R in (np.eye(2), turn):
        mesh = bowed([3, 3])
        mesh.points, mesh.curves.middles[:] = mesh.points @ R.T, mesh.curves.middles @ R.T
        rate = R @ [[0.1, 0.2], [-0.05, 0.0]] @ R.T
        velocity = [f"{a} * x + {b} * y" for a, b in rate]
        found.append(Sim(block([1, 1], initial__velocity=velocity, **QUADRATIC), mesh).go())
    np.testing.assert_allclose(found[0]["position"] @ turn.T, found[1]["position"], atol=1e-10)


@both_dimensions
def test_a_cantilever_one_cell_thick_sags_as_a_beam(d):
    """P L^3 / 3 E I, with Poisson's ratio 0. The top fibre at mid-span bears P L / 2 over Z."""
    ends = [
        {"on": "xmin", "type": "fixed"},
        {"on": "xmax", "type": "force", "value": [0, -1e-6, 0][:d]},
    ]
    keys = {"material__poisson": 0.0, "body__damping": 0.018, "time__end": 700.0}
    run = elastra.run(block([8, 1, 1][:d], [10, 1, 1][:d], boundary=ends, **keys, **QUADRATIC))
    assert run.history.boundary_displacement[-1, 1, 1] == pytest.approx(-4e-3, rel=0.02)
    top = run.sample("stress_xx", [[5, 1, 0.5][:d]])[-1]
    assert float(top[0]) == pytest.approx(3e-5, rel=0.05)
    assert float(run.mean("stress_xx", "ymax")[-1]) == pytest.approx(3e-5, rel=0.05)
    assert run.mean("vertex_von_mises").dims == ("time",)
    assert main(["export", str(run.path), "-o", "out"]) == 0
    (cells,) = meshio.read(sorted(run.path.parent.glob("out/**/*.vtu"))[-1]).cells
    assert cells.type == ("triangle6", "tetra10")[d - 2]


@pytest.mark.slow
def test_stress_at_the_vertices_of_a_plastic_hinge_stays_on_the_yield_surface():
    ends = [
        {"on": "xmin", "type": "fixed"},
        {"on": "xmax", "type": "velocity", "value": ["free", -2e-3]},
    ]
    metal = [METAL | {"hardening": 0.0}]
    case = block([4, 1], [4, 1], boundary=ends, material=metal, time__end=300.0, **QUADRATIC)
    run = elastra.run(case)
    hinge = run.field("vertex_von_mises")[-1].values[run.field("plastic_strain")[-1].values > 0]
    assert hinge.max() == pytest.approx(METAL["yield_stress"], rel=0.02)


@both_dimensions
def test_a_pressure_in_a_ring_of_few_curved_cells_gives_lames_stress(d):
    inside = [{"where": "hypot(x, y) < 1.001", "type": "pressure", "value": 1e-5}]
    keys = {"material__poisson": 0.0, "body__damping": 1.6, "time__end": 14.0, **QUADRATIC}
    ring = rounded(tube(1, 1.2, 16, 1, d - 2), 1, 1.2)
    sim = assembled(ring, boundary=inside, **keys).go()
    radii = np.hypot(*sim.world.nodes.to_true(sim.world["position"].get()).T[:2])
    assert radii.min() - 1 == pytest.approx(1e-5 * (1.44 + 1) / 0.44, rel=0.05)


@pytest.mark.parametrize("is_tied", [False, True])
def test_a_pressure_crosses_an_unmatched_interface_evenly(is_tied):
    pressure = -1e-3 if is_tied else 1e-3
    conditions = [
        {"where": "x < -0.499", "type": "symmetry"},
        {"where": "x > 1.499", "type": "pressure", "value": f"{pressure} * min(t / 3, 1)"},
    ]
    keys = {"boundary": conditions, "tie": TIE * is_tied, "body__damping": 1.6, "time__end": 14.0}
    sim = bodies(*unmatched(2), **keys, **QUADRATIC).go()
    np.testing.assert_allclose(sim["point_stress"][..., 0, 0], -pressure, rtol=0.05)


@pytest.mark.parametrize("name", [slow("corner on face"), slow("crossed edges")])
def test_corners_and_edges_do_not_slip_through(name):
    meshes = (cube([2] * 3, **keys) for keys in MEETINGS[name])
    sim = bodies(*meshes, speed=0.1, time__end=8.0, **QUADRATIC)
    assert run_soundly(sim) < 0.01
    assert sim.body_velocities()[1, 0] > 0.05


@pytest.mark.slow
def test_a_press_fit_of_curved_cells_gives_the_pressure_of_lame():
    """Both are of one material: p = delta (c^2 - b^2) (b^2 - a^2) / 2 b^3 (c^2 - a^2)."""
    pin, hub = tube(0.5, 1.001, 13, 1, turn=0.05), tube(1, 2, 16, 2)
    keys = {"material__poisson": 0.0, "body__damping": 2.0, "time__end": 20.0, **QUADRATIC}
    parts = rounded(pin, 0.5, 1.001), rounded(hub, 1, 2)
    sim = assembled(*parts, contact__interference=5.0, **keys).go()
    pressure = 1e-3 * 3 * 0.75 / (2 * 3.75)
    assert sim["strain_energy"] == pytest.approx(np.pi * pressure * 1e-3, rel=0.03)


@pytest.mark.slow
def test_a_curved_pin_turns_freely_in_its_hole():
    pin, hub = tube(0.5, 1, 13, 1, turn=0.05), tube(1, 2, 16, 2)
    spin = {"region": {"1": {"velocity": ["-1e-3 * y", "1e-3 * x"]}}}
    parts = rounded(pin, 0.5, 1), rounded(hub, 1, 2)
    sim = assembled(*parts, initial=spin, time__end=200.0, **QUADRATIC).go()
    is_hub = sim.world.resources["cell_bodies"] == 1
    assert von_mises(sim.world["stress"].get())[is_hub].max() < 1e-4
    assert not sim.source.warnings


def test_a_plate_rebounds_from_a_wall_that_it_never_crosses():
    floor = [{"point": [0, 0], "normal": [0, 1]}]
    keys = {"material__poisson": 0.0, "initial__velocity": [0, -0.01], "time__end": 5.0}
    sim = assembled(cube([4, 2], (2, 1), at=(0, 0.503), seed=4), wall=floor, **keys, **QUADRATIC)
    while sim.value("time") < 5:
        assert sim.go(1).world.nodes.to_true(sim.world["position"].get())[:, 1].min() > -1e-4
    assert 0.9 < sim.body_velocities()[0, 1] / 0.01 < 1
    assert abs(sim["dissipation"]) < 0.04


@pytest.mark.slow
@pytest.mark.parametrize("poisson", [0.3, 0.4995])
@pytest.mark.parametrize(("cells", "size"), [([8, 1], [160, 1]), ([3, 2, 1], [30, 20, 1])])
def test_a_thin_plate_keeps_its_energy_over_twenty_thousand_steps(cells, size, poisson):
    bending = ["1e-6*sin(1e3*x + 77*y)"] * (len(cells) - 1) + [f"1e-5 * cos(5*x/{size[0]})"]
    keys = {"material": [SOFT | {"poisson": poisson}], "scheme__cascade": ["P1"], **QUADRATIC}
    sim = Sim(block(cells, size, initial__velocity=bending, time__end=1e9, **keys))
    assert max(abs(sim.go(200)["dissipation"]) for _ in range(100)) < 0.01
