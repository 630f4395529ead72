import runpy

import numpy as np
import pytest
from hypothesis import given, strategies as st
from scipy.linalg import expm

from elastra.components.materials.material import Strain
from elastra.components.materials.mie_gruneisen import MieGruneisen
from elastra.components.materials.mooney_rivlin import MooneyRivlin
from elastra.components.materials.neo_hookean import NeoHookean
from elastra.components.materials.ogden import Ogden
from elastra.components.materials.stiffened_gas import StiffenedGas
from elastra.components.materials.yeoh import Yeoh
from tests.support import ROOT

seeds = st.integers(0, 10**6)
families = st.floats(-1, 0.5)
OwnMooneyRivlin = runpy.run_path(ROOT / "examples/mooney_rivlin.py")["MooneyRivlin"]
RUBBERS = (
    MooneyRivlin(5.0, 0.7, 0.3),
    Yeoh(5.0, 1.0, -0.05, 0.02),
    Ogden(5.0, (3.0, 0.01, -0.1), (1.3, 5.0, -2.0)),
)


def deformation(seed):
    return expm(np.random.default_rng(seed).uniform(-0.35, 0.35, (3, 3)))


def isentropic(material, F, pressure=0.7):
    """The state reached without loss: all the work done is held as internal energy."""
    B, J = F @ F.T, np.linalg.det(F)
    at_rest = material.strain_energy(Strain(np.eye(3), 1.0, 0.0, pressure))
    work = material.strain_energy(Strain(B, J, 0.0, pressure)) - at_rest
    return Strain(B, J, material.initial_energy(pressure) + work, pressure)


def piola(material, F):
    return np.linalg.det(F) * material.stress(isentropic(material, F)) @ np.linalg.inv(F).T


def derivative(function, F, direction, h=1e-6):
    return (function(F + h * direction) - function(F - h * direction)) / (2 * h)


def laws(a):
    return NeoHookean(5.0, 2.0, a), StiffenedGas(2.2, 3.0, 2.0, a), StiffenedGas(1.4), *RUBBERS


@given(seeds, families)
def test_stress_is_the_derivative_of_energy(seed, a):
    F, units = deformation(seed), np.eye(9).reshape(9, 3, 3)
    for law in (*laws(a), OwnMooneyRivlin(0.7, 0.3, 5.0)):
        slopes = [
            derivative(lambda G, m=law: m.strain_energy(isentropic(m, G)), F, E) for E in units
        ]
        np.testing.assert_allclose(piola(law, F).ravel(), slopes, rtol=1e-6, atol=1e-6)


@given(seeds, families)
def test_stress_turns_with_the_body(seed, a):
    F, spin = deformation(seed), 5 * (deformation(seed + 1) - deformation(seed + 1).T)
    for law in laws(a):
        np.testing.assert_allclose(
            piola(law, expm(spin) @ F), expm(spin) @ piola(law, F), atol=1e-10
        )


@given(seeds, families)
def test_moduli_bound_the_fastest_wave(seed, a):
    F, n = deformation(seed), np.random.default_rng(seed).normal(size=3)
    N = F.T @ n / np.linalg.norm(n)
    for law in laws(a):
        rows = [derivative(lambda G, m=law: piola(m, G) @ N, F, np.outer(e, N)) for e in np.eye(3)]
        K, mu = law.moduli(isentropic(law, F))
        assert np.linalg.eigvalsh(rows).max() / np.linalg.det(F) <= 1.05 * (K + 4 / 3 * mu)


@given(families)
def test_moduli_at_rest_are_those_given(a):
    assert NeoHookean(5.0, 2.0, a).moduli(Strain(np.eye(3), 1.0)) == pytest.approx((5, 2))


@given(seeds)
def test_rubbers_agree_where_their_laws_coincide(seed):
    F = deformation(seed)
    for one, other in (
        (Ogden(5.0, (1.4, -0.6), (2.0, -2.0)), MooneyRivlin(5.0, 0.7, 0.3)),
        (Yeoh(5.0, 1.0), NeoHookean(5.0, 2.0)),
    ):
        np.testing.assert_allclose(piola(one, F), piola(other, F), atol=1e-9)


@given(st.floats(0.01, 1.0))
def test_mie_gruneisen_has_its_hugoniot(u):
    """At unit density, behind a shock of speed c + s u."""
    law, speed = MieGruneisen(1.0, 1.5, 2.0), 1 + 1.5 * u
    J = 1 - u / speed
    stress = law.stress(Strain(J ** (2 / 3) * np.eye(3), J, u**2 / 2))
    np.testing.assert_allclose(stress, -speed * u * np.eye(3), rtol=1e-12)


@given(st.floats(0.7, 5.0))
def test_mie_gruneisen_keeps_a_speed_of_sound_and_its_isentrope(J):
    law, h = MieGruneisen(1.0, 1.5, 2.0), 1e-6
    less, state, more = (isentropic(law, np.diag([J + k * h, 1, 1]), 0.0) for k in (-1, 0, 1))
    slope = (law.stress(more) - law.stress(less))[0, 0] / (2 * h)
    assert law.stress(state)[0, 0] == pytest.approx(
        (more.energy - less.energy) / (2 * h), 2e-3, 1e-6
    )
    assert law.moduli(state)[0] == pytest.approx(J * slope, rel=2e-3)
