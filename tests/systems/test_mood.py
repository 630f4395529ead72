from functools import partial

import numpy as np
import pytest

import elastra
from elastra.components.fields import DT_LIMITS
from elastra.io.case.user_code import pickled_reference
from elastra.systems.published import PUBLISHED
from tests.support import GAS, Sim, block, jittered, swirling

CELL = 37


def flagging(flag, while_true="True"):
    @elastra.system(reads="level dt", writes=flag)
    def flag_one_cell(world):
        setattr(world, flag, (world.cell_ids == CELL) & eval(while_true, {"world": world}))

    return pickled_reference(flag_one_cell)


def around(mesh):
    return np.isin(mesh.cells, mesh.cells[CELL]).any(axis=1)


def test_an_oscillating_cell_and_its_neighbours_drop_once():
    mesh = jittered([8, 8])
    sim = Sim(swirling([8, 8], systems__detection=flagging("troubled")), mesh).go(1)
    np.testing.assert_array_equal(sim["level"], np.where(around(mesh), 1, 2))


def test_recomputing_a_few_cells_equals_starting_with_their_levels():
    mesh = jittered([8, 8])
    levels = np.where(around(mesh), 1.0, 2.0)

    @elastra.system(writes="level limited")
    def preset_levels(world):
        world.level, world.limited = levels[world.cell_ids], 1.0

    direct = {
        "systems__detection": False,
        "systems__after__first_pass": pickled_reference(preset_levels),
    }
    a = Sim(swirling([8, 8], systems__detection=flagging("troubled")), mesh).go(5)
    b = Sim(swirling([8, 8], **direct), mesh).go(5)
    np.testing.assert_array_equal(a["velocity"], b["velocity"])
    assert a["active"].sum() < len(levels) / 2


def test_only_an_inadmissible_cell_goes_on_to_first_order():
    mesh, unless_first_order = jittered([8, 8]), flagging("inadmissible", "world.level > 0")
    case = swirling([8, 8], systems__admissibility=unless_first_order, systems__detection=False)
    np.testing.assert_array_equal(Sim(case, mesh).go(1)["level"], np.where(around(mesh), 0, 2))


def test_the_step_is_halved_until_it_is_admissible():
    planned = Sim(swirling([8, 8])).go(1)["dt"]
    sim = Sim(
        swirling(
            [8, 8], systems__admissibility=flagging("inadmissible", f"world.dt > {planned / 3}")
        )
    )
    assert sim.go(1)["time"] == planned / 4
    assert DT_LIMITS[int(sim["dt_limit"])] == "halved"


def test_a_hopeless_cell_is_named():
    sim = Sim(swirling([8, 8], systems__admissibility=flagging("inadmissible")))
    with pytest.raises(elastra.RunError, match=rf"at t = 0, cell {CELL} at \(0\.\d+, 0\.\d+\)"):
        sim.go(1)


def test_a_cold_gas_hitting_a_wall_reaches_the_strong_shock_density():
    """Noh's problem in a tube: (gamma + 1) / (gamma - 1) = 6, behind a shock of speed 0.2."""
    sides = [{"on": ["xmin", "ymin", "ymax"], "type": "symmetry"}]
    initial = {"velocity": [-1, 0], "pressure": 1e-6}
    sim = Sim(block([100, 2], [1, 0.02], material=[GAS], boundary=sides, initial=initial)).go(
        until=0.6
    )
    behind = abs(sim["centroid"][:, 0] - 0.07) < 0.03
    assert 1 / sim["volume_ratio"][behind].mean() == pytest.approx(6, rel=0.02)


@pytest.mark.parametrize("name", PUBLISHED)
def test_each_published_system_can_be_swapped_in_alone(name):
    plain = partial(swirling, [12, 12], scheme__smoothing=False)
    default, sim = Sim(plain()).go(until=0.5), Sim(plain(**{f"systems__{name}": "published"}))
    energy = sim["total_energy"]
    sim.go(until=0.5)
    assert abs(sim["total_energy"] / energy - 1) < 1e-12
    first_order = Sim(plain(scheme__cascade=["P0"])).go(until=0.5)
    change, yardstick = (
        np.linalg.norm(one["position"] - default["position"]) for one in (sim, first_order)
    )
    assert change < yardstick / 2


def test_crank_nicolson_keeps_det_b_to_second_order():
    def mismatch(cfl):
        case = swirling([8, 8], systems__update="published", scheme__cascade=["P1"], time__cfl=cfl)
        sim = Sim(case).go(until=0.5)
        return abs(np.sqrt(np.linalg.det(sim["left_cauchy_green"])) - sim["volume_ratio"]).mean()

    assert mismatch(0.4) / mismatch(0.2) > 3.5


def test_pressure_averaging_removes_a_checkerboard_and_keeps_a_uniform_pressure():
    def pressures(initial):
        case = block(
            [6, 6], material=[GAS], initial__pressure=initial, scheme__pressure_averaging=1.0
        )
        return -Sim({**case, "mesh": {"box": {**case["mesh"]["box"], "split": "uniform"}}})[
            "stress"
        ][:, 0, 0]

    np.testing.assert_allclose(pressures(2.0), 2)
    assert np.median(abs(pressures("2 + sign((6*x) % 1 - (6*y) % 1)") - 2)) < 0.12
