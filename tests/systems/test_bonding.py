"""`contact.bonded` and `[[contact.pair]]`. Young's modulus and the density are 1."""

import numpy as np
import pytest

from elastra.engine.errors import InputError
from tests.support import CONTINUOUS, QUADRATIC, SOFT, assembled, both_dimensions, cube, slow

BONDED = {"contact__bonded": True, **CONTINUOUS}


def row(d, *gaps):
    """Unit blocks along x from 0, on meshes that do not match."""
    starts = np.cumsum([0, *(1 + gap for gap in gaps)])
    return [cube([2 + k % 3] * d, at=(x + 0.5, 0, 0), seed=k) for k, x in enumerate(starts)]


def bonds(sim):
    return {bond.bodies: bond.area for bond in sim.world.resources["bonds"] if bond.area}


@both_dimensions
@pytest.mark.parametrize("preset", [slow({"scheme__preset": "default"}), {}, slow(QUADRATIC)])
def test_bonded_blocks_stretch_as_one_bar(d, preset):
    """One joint is shut, one open by a hair, and one drawn a little into itself."""
    ends = [
        {"where": "x < 1e-9", "type": "symmetry"},
        {"where": "x > 3.99", "type": "force", "value": [1e-4, 0, 0][:d]},
    ]
    keys = {"material": SOFT | {"poisson": 0.0}, "body__damping": 0.7, "time__end": 30.0}
    sim = assembled(*row(d, 0, 0.002, -0.005), boundary=ends, **keys, **BONDED | preset).go()
    assert bonds(sim) == pytest.approx({(0, 1): 1, (1, 2): 1, (2, 3): 1}, rel=1e-4)
    assert sim["boundary_displacement"][1, 0] == pytest.approx(4e-4, rel=0.01)
    assert not [warning for warning in sim.source.warnings if "contact" in warning]


def test_pairs_make_exceptions_either_way():
    def bonded(everything, *pairs):
        entries = [{"regions": regions, **rest} for regions, rest in pairs]
        contact = {"bonded": everything, "pair": entries}
        return set(bonds(assembled(*row(2, 0, 0, 0), contact=contact, **CONTINUOUS)))

    assert bonded(True, (["3", "2"], {"bonded": False})) == {(0, 1), (2, 3)}
    assert bonded(True, (["1", "2"], {"friction": 0.2})) == {(1, 2), (2, 3)}
    assert bonded(False, (["3", "4"], {"bonded": True})) == {(2, 3)}
    assert bonded(True, (["1", "2"], {"bonded": False}), (["2", "1"], {"bonded": True})) >= {(0, 1)}
    with pytest.raises(InputError, match=r"contact.pair\[0\].regions: there is no region 'lid'"):
        bonded(True, (["lid", "2"], {"bonded": False}))


def test_a_part_that_is_nearly_bonded_is_named_with_the_remedy():
    parts = row(2, 0, 0.01)
    (warning,) = assembled(*parts, **BONDED).source.warnings
    assert "'3' is bonded to nothing, but is 0.01 from '2'" in warning
    bridged = assembled(*parts, contact__gap=0.011, **BONDED)
    assert set(bonds(bridged)) == {(0, 1), (1, 2)} and not bridged.source.warnings


def test_nothing_is_bonded_through_a_thin_part():
    """The outer two face each other across the foil, which the pairs leave loose."""
    foil, blocks = cube([1, 3], (0.002, 1, 1), at=(1.001, 0, 0)), row(2, 0.002)
    loose = [{"regions": ["3", other], "bonded": False} for other in "12"]
    assert not bonds(assembled(*blocks, foil, contact__pair=loose, **BONDED))


def test_each_pair_has_its_own_friction():
    """Two blocks slide on one floor, under gravity, and slow by mu g."""
    floor = cube([12, 1], (12, 0.5, 1), at=(0, -0.25, 0))
    blocks = [cube([3, 2], (1, 0.4, 1), at=(x, 0.2, 0)) for x in (-4, 1)]
    sim = assembled(
        floor,
        *blocks,
        boundary=[{"where": "y < -0.499", "type": "fixed"}],
        initial={"region": {name: {"velocity": [0.01, 0]} for name in "23"}},
        contact={"friction": 0.1, "pair": {"regions": ["3", "1"], "friction": 0.4}},
        body__gravity=[0, -2e-4],
        time__end=60.0,
        **CONTINUOUS,
    ).go()
    slowed = 0.01 - sim.body_velocities()[1:, 0]
    np.testing.assert_allclose(slowed, np.array([0.1, 0.4]) * 2e-4 * 60, rtol=0.05)
