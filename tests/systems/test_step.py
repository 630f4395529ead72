"""Properties of the whole step."""

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st
from scipy.linalg import expm

from elastra.components.mesh.mesh import centroids
from tests import reference_step
from tests.support import CONTINUOUS, GAS, SOFT, Sim, block, both_presets, jittered, swirling

MESHES = [[6, 5], [3, 3, 4]]
COLLISION = "0.25 * sign(0.47 - x) + 0.1*y"  # rough enough to set off the MOOD loop


def colliding(cells, **overrides):
    return block(cells, initial__velocity=[COLLISION, "0.1*x", "0.05*y"][: len(cells)], **overrides)


@pytest.mark.parametrize("cells", MESHES)
def test_kernels_agree_with_plain_numpy(cells):
    mesh = jittered(cells)
    sim = Sim(swirling(cells, scheme={"cascade": ["P1"], "smoothing": False}), mesh).go(12)
    names = "position node_velocity mass velocity internal_energy left_cauchy_green fragility"
    before = [sim[name] for name in names.split()]
    sim.go(1)
    expected = reference_step.step(mesh.cells, *before, sim["dt"], 1 / 1.2, 1 / 2.6, alpha=0.5)
    for name, values in zip(
        ("position", "velocity", "internal_energy", "left_cauchy_green"), expected, strict=True
    ):
        np.testing.assert_allclose(sim[name], values, rtol=0, atol=1e-13, err_msg=name)


VARIANTS = [
    {},
    {"scheme__cascade": ["P1", "P0"]},
    {"scheme__cascade": ["P1-limited"]},
    {"scheme__pressure_averaging": 0.9},
    {"scheme__pressure_averaging": 0.9, "scheme__smoothing": False},
    CONTINUOUS,
    {**CONTINUOUS, "material": [SOFT, {**GAS, "p_inf": 2.0, "where": "y > 0.6"}]},
    {"material": [{**SOFT, "shear_a": 0.5}, {**GAS, "p_inf": 2.0, "where": "y > 0.6"}]},
]


@pytest.mark.parametrize("variant", VARIANTS)
@pytest.mark.parametrize("cells", MESHES)
@settings(max_examples=2)
@given(seed=st.integers(0, 1000))
def test_a_free_body_keeps_momentum_energy_and_the_volume_in_b(cells, variant, seed):
    sim = Sim(colliding(cells, **variant), jittered(cells, seed=seed))
    momentum, energy = sim["momentum"], sim["total_energy"]
    momenta, energies, troubled = sim.track("momentum", "total_energy", "troubled_fraction")
    assert abs(momenta - momentum).max() < 1e-12 * 0.25
    assert abs(energies / energy - 1).max() < 1e-12
    assert abs(np.sqrt(np.linalg.det(sim["left_cauchy_green"])) - sim["volume_ratio"]).max() < 1e-12
    assert troubled.max() > 0 or variant.get("scheme__cascade") == ["P1-limited"]


@pytest.mark.parametrize("cells", MESHES)
@pytest.mark.parametrize("speed", [0.0, 30.0])
@both_presets
def test_rest_and_rigid_translation_are_kept(cells, speed, preset):
    velocity, mesh = speed * np.array([1, -0.5, 0.25])[: len(cells)], jittered(cells)
    sim = Sim(block(cells, initial__velocity=velocity, **preset), mesh)
    (troubled,) = sim.track("troubled_fraction")
    np.testing.assert_allclose(sim["position"], mesh.points + velocity, rtol=0, atol=1e-12)
    assert abs(sim["velocity"] - velocity).max() < 1e-13
    assert abs(sim["stress"]).max() < 1e-12
    assert not troubled.any()


def moved(cells, seed, turn=0.0, shift=0.0, drift=0.0, length=1.0, mass=1.0, **settings):
    """The colliding block seen in another frame or other units, and mapped back."""
    d, mesh = len(cells), jittered(cells, seed=seed)
    spin = np.random.default_rng(seed).normal(size=(d, d))
    R = expm(turn * (spin - spin.T))
    x = centroids(mesh.points, mesh.cells)
    velocity = np.column_stack([0.25 * np.sign(0.47 - x[:, 0]), 0.1 * x[:, 0], 0.05 * x[:, 1]])[
        :, :d
    ]
    new_x = length * x @ R.T + shift
    mesh.points = length * mesh.points @ R.T + shift
    # The velocity is affine on each side of a plane, so it can be written in the new coordinates.
    old = [
        " + ".join(f"{R[j, i]} * ({'xyz'[j]} - {shift}) / {length}" for j in range(d))
        for i in range(d)
    ]
    parts = [f"0.25 * sign(0.47 - ({old[0]}))", f"0.1 * ({old[0]})", f"0.05 * ({old[1]})"][:d]
    texts = [
        f"{drift} + {length} * ("
        + " + ".join(f"{r} * {p}" for r, p in zip(row, parts, strict=True))
        + ")"
        for row in R
    ]
    material = {**SOFT, "density": mass / length**3, "young": mass / length}
    sim = Sim(block(cells, material=[material], initial__velocity=texts, **settings), mesh)
    if not settings:  # the continuous preset takes it at the nodes
        np.testing.assert_allclose(sim["centroid"], new_x, atol=1e-9)
        np.testing.assert_allclose(sim["velocity"], length * velocity @ R.T + drift, atol=1e-9)
    (troubled,) = sim.track("troubled_fraction")
    assert troubled.max() > 0
    return (sim["position"] - shift - drift) @ R / length


@pytest.mark.parametrize("cells", MESHES)
@pytest.mark.parametrize(
    "frame", [{"turn": 1.0}, {"shift": 1e3}, {"drift": 100.0}, {"length": 1e3, "mass": 1e-3}]
)
@settings(max_examples=2)
@given(seed=st.integers(0, 1000))
@both_presets
def test_the_answer_depends_on_neither_frame_nor_units(cells, frame, preset, seed):
    seen, plain = moved(cells, seed, **frame, **preset), moved(cells, seed, **preset)
    np.testing.assert_allclose(seen, plain, rtol=0, atol=1e-9)


@both_presets
def test_second_order_with_large_deformation_in_3d(preset):
    velocity = [
        "0.6 * sin(pi*x) * cos(pi*y) * cos(pi*z)",
        "-0.4 * cos(pi*x) * sin(pi*y) * cos(pi*z)",
        "0.2 * cos(pi*x) * cos(pi*y) * sin(pi*z)",
    ]
    sides = [{"where": "1", "type": "symmetry"}]
    nodes = []
    for n in (6, 12, 24):
        sim = Sim(block([n] * 3, initial__velocity=velocity, boundary=sides, **preset)).go(
            until=0.4
        )
        nodes.append(
            sim["position"].reshape(n + 1, n + 1, n + 1, 3)[:: n // 6, :: n // 6, :: n // 6]
        )
    assert np.linalg.eigvalsh(sim["left_cauchy_green"]).max() > 1.5
    assert np.log2(np.linalg.norm(nodes[0] - nodes[1]) / np.linalg.norm(nodes[1] - nodes[2])) > 1.9


def test_an_interface_in_equilibrium_stays_sharp_and_quiet():
    """Two gases at one pressure, of very different density, drift together."""
    heavy = {**GAS, "density": 50.0, "gamma": 3.0, "where": "x > 0.5"}
    push = [{"where": "1", "type": "pressure", "value": 1.0}]
    case = block(
        [8, 6],
        material=[GAS, heavy],
        boundary=push,
        initial={"pressure": 1.0, "velocity": [0.3, 0.1]},
    )
    sim = Sim(case)
    (troubled,) = sim.track("troubled_fraction")
    np.testing.assert_allclose(
        sim["density"], np.where(sim["centroid"][:, 0] > 0.8, 50, 1), rtol=1e-11
    )
    assert not troubled.any()


def test_a_pulse_splits_at_an_interface_by_the_impedances():
    """With impedances 1 and 3, the transmitted velocity is half of the incident one."""
    light, heavy = (
        {**SOFT, "poisson": 0.0},
        {"density": 3, "young": 3, "poisson": 0.0, "where": "x > 0.5"},
    )
    sides = [{"on": ["ymin", "ymax"], "type": "symmetry"}]
    pulse = ["2e-4 * exp(-((x - 0.3)/0.05)^2)", 0]
    case = block(
        [200, 2], [1, 0.01], material=[light, heavy], boundary=sides, initial__velocity=pulse
    )
    sim = Sim(case).go(until=0.45)
    assert sim["velocity"][sim["centroid"][:, 0] > 0.5, 0].max() == pytest.approx(0.5e-4, rel=0.02)
