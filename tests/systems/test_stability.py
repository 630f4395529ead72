"""Stretched and thin meshes, over many steps. Only the unlimited scheme shows what grows."""

import numpy as np
import pytest

from tests.support import GAS, SOFT, Sim, block, jittered

pytestmark = pytest.mark.slow

RUBBER = {**SOFT, "poisson": 0.45}
SIDES = [{"where": "1", "type": "symmetry"}]
FOOT = [{"on": "xmin", "type": "fixed"}]


def energies(cells, size, steps, mesh=None, **overrides):
    """Bending and noise together, so that every mode starts with some energy."""
    velocity = [
        f"1e-4 * (cos({5 + k}*x/{size[0]}) + 0.1*sin(1e3*x + {77 + k}*y + 55*z))"
        for k in range(len(cells))
    ]
    settings = {"material": [RUBBER], "time__end": 1e9, "scheme__cascade": ["P1"], **overrides}
    sim = Sim(block(cells, size, initial__velocity=velocity, **settings), mesh)
    stored, found = sim["strain_energy"], []
    for _ in range(100):
        found.append(sim["kinetic_energy"] + sim["strain_energy"] - stored)
        sim.go(steps // 100)
    return np.array(found) / found[0]


def assert_no_growth(energy):
    assert energy.max() <= 1.02
    assert energy[75:].max() <= energy[25:50].max() + 1e-3


@pytest.mark.parametrize(
    ("cells", "size", "split"),
    [
        ([16, 1], [400, 1], "alternating"),
        ([16, 1], [192, 1], "uniform"),
        ([16, 2], [320, 2], "uniform"),
        ([5, 4, 1], [100, 80, 1], "alternating"),
        ([5, 4, 2], [60, 48, 2], "uniform"),
    ],
)
def test_free_plates_over_forty_thousand_steps(cells, size, split):
    assert_no_growth(energies(cells, size, 40_000, mesh__box__split=split))


@pytest.mark.parametrize("boundary", [[], SIDES, FOOT], ids=["free", "symmetry", "clamped"])
@pytest.mark.parametrize(("cells", "size"), [([8, 10], [160, 10]), ([4, 4, 4], [80, 80, 4])])
def test_irregular_cells_stretched_twenty_to_one(cells, size, boundary):
    assert_no_growth(energies(cells, size, 6000, jittered(cells, size), boundary=boundary))


@pytest.mark.parametrize("cells", [[16, 1], [16, 1, 1]])
def test_a_gas_in_a_tube_one_cell_wide(cells):
    assert_no_growth(
        energies(cells, cells, 6000, material=[GAS], initial__pressure=1, boundary=SIDES)
    )


@pytest.mark.parametrize("split", ["alternating", "uniform"])
def test_a_free_body_of_a_few_cells(split):
    assert_no_growth(energies([3, 3], [1, 1], 4000, mesh__box__split=split))


def test_a_single_clamped_cube():
    assert_no_growth(energies([1, 1, 1], [1, 1, 1], 3000, boundary=FOOT))


@pytest.mark.parametrize("poisson", [0.0, 0.49])
@pytest.mark.parametrize("cells", [[8, 8], [4, 4, 4]])
def test_the_step_bound_holds_at_the_ends_of_the_poisson_range(cells, poisson):
    settings = {"material": [{**SOFT, "poisson": poisson}], "mesh__box__split": "uniform"}
    assert_no_growth(energies(cells, cells, 5000, boundary=FOOT, **settings))
