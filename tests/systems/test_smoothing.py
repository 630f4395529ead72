"""Strain smoothing, slivers, and the step that they do not set."""

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st

import elastra
from elastra.components.mesh.topology import Sides
from tests import reference_step
from tests.support import (
    CONTINUOUS,
    GAS,
    ROOT,
    SOFT,
    Sim,
    block,
    both_presets,
    jittered,
    swirling,
    with_slivers,
)

MESHES = [[4, 3], [2, 2, 2]]
RUBBER = {"density": 1.0, "shear_modulus": 1.0, "bulk_modulus": 30.0}
MOONEY = {
    "density": 1.0,
    "law": f"{ROOT}/examples/mooney_rivlin.py:MooneyRivlin",
    "parameters": {"c1": 0.3, "c2": 0.2, "bulk_modulus": 30.0},
}


def placed(sim, x):
    """The continuous preset takes all strain from the nodes, so it can be given any shape."""
    sim.world["position"].set(x[sim.world.global_ids("node")])
    sim._measure()
    return sim


def shaken(mesh, seed, size=0.02):
    return 1.1 * mesh.points + np.random.default_rng(seed).uniform(-size, size, mesh.points.shape)


@pytest.mark.parametrize("cells", MESHES)
@both_presets
def test_the_energy_is_the_documented_one(cells, preset):
    mesh = jittered(cells)
    sim = Sim(swirling(cells, material=[RUBBER], **preset), mesh).go(20)
    expected = reference_step.smoothed_energy(
        mesh.cells, mesh.points, sim["position"], 30, 1, 0.4, 1 / 30
    )
    sim.world["dt"].set(0.0)  # so that Verlet's ripple is not taken off
    sim._measure()
    assert sim["strain_energy"] == pytest.approx(expected, rel=1e-10)


@pytest.mark.parametrize("material", [[RUBBER], [MOONEY], [RUBBER, {**MOONEY, "where": "x > 0.5"}]])
@pytest.mark.parametrize("cells", [[5, 5], [3, 3, 3]])
@settings(max_examples=3)
@given(seed=st.integers(0, 1000))
def test_forces_are_the_derivative_of_the_energy_and_have_no_moment(cells, material, seed):
    mesh = with_slivers(cells)
    clamp = [{"where": "x < 1e-9", "type": "fixed"}]
    sim = Sim(block(cells, material=material, boundary=clamp, **CONTINUOUS), mesh)
    x, way = shaken(mesh, seed, 0.004), np.random.default_rng(seed).normal(size=mesh.points.shape)
    ahead, behind = (placed(sim, x + k * 1e-7 * way)["strain_energy"] for k in (1, -1))
    forces = placed(sim, x)["internal_force"]
    assert sim["sliver"].sum() >= 2
    assert (behind - ahead) / 2e-7 == pytest.approx((forces * way).sum(), rel=1e-5, abs=1e-6)
    np.testing.assert_allclose(x.T @ forces, forces.T @ x, atol=1e-11)


@pytest.mark.parametrize("cells", [[5, 5], [3, 3, 3]])
def test_a_uniform_strain_gives_the_stress_of_the_material_in_every_cell(cells):
    mesh, d = with_slivers(cells), len(cells)
    F = np.eye(3)
    F[:d, :d] += np.array([[0.1, 0.3, 0], [-0.2, -0.05, 0.1], [0.1, 0, 0.02]])[:d, :d]
    clamp = [{"where": "x < 1e-9", "type": "fixed"}]
    sim = Sim(block(cells, material=[RUBBER], boundary=clamp, **CONTINUOUS), mesh)
    placed(sim, mesh.points @ F[:d, :d].T)
    assert abs(sim["stress"] - reference_step.stress(F @ F.T, 30, 1)).max() < 1e-9
    assert abs(np.delete(sim["internal_force"], mesh.faces, axis=0)).max() < 1e-12


@pytest.mark.parametrize("material", [SOFT, {**GAS, "p_inf": 1.0}], ids=["solid", "liquid"])
@pytest.mark.parametrize("cells", [[7, 7], [4, 4, 4]])
@both_presets
def test_slivers_neither_set_the_step_nor_change_the_answer(cells, material, preset):
    case = swirling(cells, material=[material], **preset)
    sound, flawed = Sim(case, jittered(cells)).go(), Sim(case, with_slivers(cells))
    energy, momentum = flawed["total_energy"], flawed["momentum"]
    assert flawed.go().steps < 3 * sound.steps
    assert flawed["total_energy"] == pytest.approx(energy, rel=1e-12)
    np.testing.assert_allclose(flawed["momentum"], momentum, rtol=0, atol=1e-13)
    outer = np.unique(sound.mesh.faces)
    moved = (sound["position"] - sound["initial_position"])[outer]
    assert np.linalg.norm(
        flawed["position"][outer] - sound["position"][outer]
    ) < 0.1 * np.linalg.norm(moved)


def test_the_pressure_in_a_nearly_incompressible_body_is_not_speckled():
    def speckle(smoothing):
        plates = [
            {"on": "ymin", "type": "fixed"},
            {"on": "ymax", "type": "velocity", "value": [0, "-1e-3 * min(t, 1)"]},
        ]
        settings = {"material__poisson": 0.4995, "scheme__smoothing": smoothing, **CONTINUOUS}
        sim = Sim(block([12, 12], boundary=plates, **settings), jittered([12, 12])).go(until=3)
        pressure = np.trace(sim["stress"], axis1=1, axis2=2)
        steps = np.ptp(pressure[Sides.of(sim.mesh.cells).neighbours], axis=1)
        return steps.mean() / abs(pressure.mean())

    assert speckle(True) < speckle(False) / 3


def test_a_system_that_changes_b_is_warned_of_smoothing():
    relax = elastra.system(writes="new_left_cauchy_green")(lambda world: None)
    with pytest.warns(RuntimeWarning, match="scheme.smoothing = false"):
        elastra.run(swirling([2, 2], output__snapshots=1), systems={"after.update": relax})
