import platform
import re

import numpy as np
import pytest

from elastra.engine.declarations import Component
from elastra.engine.kernels.compiler import assembly
from elastra.engine.kernels.lanes import Lanes, where
from elastra.engine.system import kernel
from elastra.io.case.user_code import pickled_reference
from tests.support import Sim, block, swirling

RESULT = Component("result", "cell", (4,))


def with_kernel(formula, density):
    @kernel("cell", reads="initial_density", writes="result", declares=[RESULT])
    def probe(cell, run):
        cell.result = formula(cell.initial_density)

    added = {"systems__after__stress": pickled_reference(probe)}
    return Sim(block([7, 5], material__density=density, **added))


def test_vector_functions_match_numpy_over_sixty_decades():
    def formula(x):
        return [np.log(x), np.exp(np.log(x) / 2), np.cbrt(x), where(x > 1, np.sqrt(x), -abs(x))]

    sim = with_kernel(formula, "10^(60*x - 30 + y)")
    expected = [formula(x) for x in sim["initial_density"]]
    np.testing.assert_allclose(sim["result"], expected, rtol=2e-14)


def test_log_outside_its_domain_is_not_a_number():
    sim = with_kernel(lambda x: [np.log(-x), np.log(x - x), np.log(x / (x - x)), np.log(x)], 1.0)
    assert np.isnan(sim["result"][:, :3]).all()
    assert (sim["result"][:, 3] == 0).all()


def test_a_changed_formula_is_never_served_from_the_cache():
    assert with_kernel(lambda x: 2 * x, 1.0)["result"][0, 0] == 2
    assert with_kernel(lambda x: 3 * x, 1.0)["result"][0, 0] == 3


def test_branching_on_lanes_says_what_to_use():
    with pytest.raises(TypeError, match="use `where`"):
        bool(Lanes("constant", 1.0) > 0)


@pytest.mark.skipif(platform.machine() != "x86_64", reason="reads x86 assembly")
def test_cell_kernels_multiply_whole_registers():
    programs = Sim(swirling([2, 2, 2])).programs
    for system, program in programs.items():
        if system.name in ("strain", "stress", "reconstruction", "predictor", "assembly", "update"):
            kinds = re.findall(r"\tv?(?:mul|div|sqrt|fn?m(?:add|sub)\d+)([ps])d", assembly(program))
            assert kinds.count("p") > 40
            assert kinds.count("s") <= 6  # numbers of the run, such as dt / 2
