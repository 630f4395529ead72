"""The continuous preset."""

import numpy as np
import pytest

import elastra
from elastra.components.mesh.mesh import signed_volumes
from elastra.io.case.user_code import pickled_reference
from tests import reference_step
from tests.support import CONTINUOUS, ROOT, Sim, block, jittered, swirling

MESHES = [[5, 4], [3, 2, 2]]
UNLIMITED = {"scheme": {"preset": "continuous", "cascade": ["P1"]}}


def lumped(mesh):
    shares = signed_volumes(mesh.points, mesh.cells) / (mesh.dimension + 1)
    return np.bincount(mesh.cells.ravel(), shares.repeat(mesh.dimension + 1))[:, None]


def plain_forces(mesh, x):
    def energy(x):
        return reference_step.smoothed_energy(
            mesh.cells, mesh.points, x, 1 / 1.2, 1 / 2.6, 0.4, 0.1
        )

    return reference_step.forces(energy, x)


@pytest.mark.parametrize("cells", MESHES)
def test_a_step_is_verlets(cells):
    mesh = jittered(cells)
    sim = Sim(swirling(cells, **UNLIMITED), mesh).go(3)
    x, u = sim["position"], sim["kept_velocity"]
    dt = sim.go(1)["dt"]
    v = u + dt / 2 * plain_forces(mesh, x) / lumped(mesh)
    u = v + dt / 2 * plain_forces(mesh, x + dt * v) / lumped(mesh)
    np.testing.assert_allclose(sim["position"], x + dt * v, rtol=0, atol=1e-14)
    np.testing.assert_allclose(sim["velocity"], u[mesh.cells].mean(axis=1), rtol=0, atol=1e-13)


@pytest.mark.parametrize("cells", [[3, 2], [2, 1, 1]])
def test_the_highest_mode_is_that_of_the_stiffness_matrix(cells):
    mesh = jittered(cells)
    nudges = 1e-6 * np.eye(mesh.points.size).reshape(-1, *mesh.points.shape)
    rows = [
        (plain_forces(mesh, mesh.points + one) / -1e-6 / lumped(mesh)).ravel() for one in nudges
    ]
    sim = Sim(block(cells, **CONTINUOUS), mesh).go(1)
    assert sim["highest_mode"] == pytest.approx(np.linalg.eigvals(rows).real.max(), rel=0.02)


@pytest.mark.parametrize("cells", [[12, 6], [8, 3, 3]])
def test_angular_momentum_is_kept_through_a_shock(cells):
    velocity = ["0.25 * sign(0.47 - x) + 0.1*y", "0.2*x", "0.05*y"][: len(cells)]
    sim = Sim(
        block(cells, initial__velocity=velocity, time__end=3.0, **CONTINUOUS), jittered(cells)
    )
    start = sim["angular_momentum"]
    spins, troubled = sim.track("angular_momentum", "troubled_fraction")
    assert troubled.max() > 0
    assert abs(spins - start).max() < 1e-14


@pytest.mark.parametrize(("cells", "size"), [([16, 1], [160, 1]), ([5, 4, 1], [20, 16, 1])])
def test_a_plate_one_cell_thick_keeps_its_energy(cells, size):
    bending = ["1e-4*sin(1e3*x + 77*y)"] * (len(cells) - 1) + [f"1e-3 * cos(5*x/{size[0]})"]
    sim = Sim(block(cells, size, initial__velocity=bending, time__end=1e9, **UNLIMITED))
    assert max(abs(sim.go(100)["dissipation"]) for _ in range(100)) < 1e-3


def test_a_clamp_stops_its_nodes_once_and_then_does_no_work():
    foot = [{"on": "xmin", "type": "fixed"}]
    sim = Sim(block([10, 2], [5, 1], boundary=foot, initial__velocity=[0, 0.01], **UNLIMITED))
    # The clamped nodes carry half a layer of cells, which is a twentieth of the mass.
    assert sim.go(until=50)["dissipation"] == pytest.approx(1 / 20, abs=0.005)
    assert sim["external_work"] == 0


def test_systems_are_swapped_as_in_the_default_scheme():
    wall = [{"on": ["xmin", "ymin", "ymax"], "type": "symmetry"}]
    case = block([50, 2], [1, 0.04], initial__velocity=[-0.1, 0], boundary=wall, **CONTINUOUS)
    own = Sim(case | {"systems": {"detection": f"{ROOT}/examples/detector.py:detect"}}).go(
        until=0.5
    )
    none = Sim(case | {"systems": {"detection": False}}).go(until=0.5)
    assert own["alarms"].any()
    assert own["velocity"][:, 0].max() < none["velocity"][:, 0].max() / 2


def test_a_stress_that_a_system_adds_moves_the_nodes():
    @elastra.system(writes="stress")
    def swell(world):
        world.stress -= 0.01 * np.eye(3)

    sim = Sim(block([4, 4], systems__after__stress=pickled_reference(swell), **CONTINUOUS))
    assert (sim.go(3)["position"] - sim["initial_position"])[-1].min() > 1e-4


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"scheme__jump_damping": 1.0}, "remove jump_damping"),
        ({"systems__detection": "published"}, "do not fit"),
        (
            {"systems__after__update": pickled_reference(elastra.system(writes="velocity")(print))},
            "writes velocity, which the continuous preset takes from the nodes",
        ),
    ],
)
def test_what_would_have_no_effect_is_refused(settings, message):
    with pytest.raises(elastra.InputError, match=message):
        Sim(block([2, 2], **CONTINUOUS, **settings))


def test_a_courant_number_sets_the_step():
    sim = Sim(block([4, 4], material__poisson=0.0, time__cfl=0.3, **CONTINUOUS)).go(1)
    assert sim["planned_dt"] == pytest.approx(0.3 * 0.25 * (2 - 2**0.5))
