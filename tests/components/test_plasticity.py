"""One point of a metal."""

import numpy as np
import pytest
from hypothesis import given, strategies as st
from scipy.linalg import expm

from elastra.apps.inspection.specimen import Specimen
from elastra.components.materials.flow_stress import JohnsonCook, Linear
from elastra.components.materials.mie_gruneisen import MieGruneisen
from elastra.components.materials.neo_hookean import NeoHookean
from elastra.components.materials.von_mises import Heat, VonMises

seeds = st.integers(0, 10**6)
LINEAR = VonMises(NeoHookean(5.0, 2.0), Linear(0.05, 0.1))
HEATED = VonMises(
    MieGruneisen(5.0, 1.3, 1.5, 2.0),
    JohnsonCook(0.05, 0.05, 0.3, 0.02, 1.1, 0.01, 300, 900),
    Heat(300, 1e-3),
)
metals = st.sampled_from([LINEAR, HEATED])


def wandering(seed, stride, steps=12):
    path = [np.eye(3)]
    for L in np.random.default_rng(seed).uniform(-stride, stride, (steps, 3, 3)):
        path.append(expm(L) @ path[-1])
    return path


def along(material, path):
    states = [Specimen.at_rest(material)]
    for F in path:
        states.append(states[-1].taken_to(F, 0.1))
    return states


@given(seeds, metals)
def test_a_closed_elastic_cycle_leaves_no_stress(seed, metal):
    *_, loaded, last = along(metal, [*wandering(seed, 5e-4), np.eye(3)])
    assert abs(loaded.stress).max() > 1e-4
    assert abs(last.stress).max() < 1e-13
    assert last.strain.state["plastic_strain"] == 0


@given(seeds, metals)
def test_a_superposed_rotation_changes_nothing(seed, metal):
    path = wandering(seed, 0.04)
    turns = [expm(A - A.T) for A in np.random.default_rng(seed).normal(size=(len(path), 3, 3))]
    still = along(metal, path)[-1]
    turned = along(metal, [R @ F for R, F in zip(turns, path, strict=True)])[-1]
    np.testing.assert_allclose(turned.stress, turns[-1] @ still.stress @ turns[-1].T, atol=1e-11)
    assert turned.strain.state == pytest.approx(still.strain.state, rel=1e-9)


@given(seeds, metals)
def test_flow_keeps_volume_and_its_work_never_falls(seed, metal):
    states = along(metal, wandering(seed, 0.04))
    np.testing.assert_allclose([np.linalg.det(state.metric) for state in states], 1, atol=1e-12)
    work = [state.strain.state["plastic_work"] for state in states]
    assert np.diff(work).min() >= 0
    assert work[-1] > 0


@given(seeds)
def test_the_stress_never_leaves_the_yield_surface(seed):
    for before, state in zip(
        states := along(LINEAR, wandering(seed, 0.04)), states[1:], strict=False
    ):
        S = state.strain.J * (state.stress - np.trace(state.stress) / 3 * np.eye(3))
        flowed = state.strain.state["plastic_strain"]
        excess = np.sqrt(1.5 * (S * S).sum()) - (0.05 + 0.1 * flowed)
        assert excess < 1e-12
        assert excess > -1e-12 or flowed == before.strain.state["plastic_strain"]


def test_a_point_that_is_held_stays_as_it_is():
    *_, first, second = along(LINEAR, [*(path := wandering(0, 0.04)), path[-1]])
    np.testing.assert_allclose(second.stress, first.stress, atol=1e-14)
    assert second.strain.state == pytest.approx(first.strain.state, rel=1e-12)
