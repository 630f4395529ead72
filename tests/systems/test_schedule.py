import numpy as np
import pytest

import elastra
from elastra.apps.running.recipe import recipe_for
from elastra.engine.schedule import systems_in, walk
from elastra.io.case.source import load_case
from elastra.io.case.user_code import pickled_reference
from elastra.io.setup.world import build_problem
from tests.support import Sim, swirling


def after(name, system):
    return swirling([3, 3], **{f"systems__after__{name}": pickled_reference(system)})


def declared(function, **access):
    return elastra.system(**access)(function)


def test_reading_before_any_write_names_system_and_component():
    def early(world): ...

    with pytest.raises(elastra.InputError, match="'early' reads 'corner_force' before"):
        Sim(after("stress", declared(early, reads="corner_force")))


def test_removing_a_system_that_another_needs_names_both():
    with pytest.raises(elastra.InputError, match="'predictor' reads 'velocity_limiter' before"):
        Sim(swirling([3, 3], systems__limiter=False))


@pytest.mark.parametrize(
    ("function", "error", "message"),
    [
        (lambda world: world.mass, elastra.InputError, "reads 'mass'; add it"),
        (lambda world: setattr(world, "density", 1.0), elastra.InputError, "writes 'density'; add"),
        (lambda world: world.density.fill(1), ValueError, "read-only"),
        (lambda world: setattr(world, "stress", np.ones(5)), elastra.InputError, r"\(18, 3, 3\)"),
    ],
)
def test_undeclared_or_misshapen_access_fails(function, error, message):
    with pytest.raises(error, match=message):
        Sim(after("stress", declared(function, reads="density", writes="stress")))


def test_unknown_names_suggest_the_nearest():
    with pytest.raises(elastra.InputError, match="did you mean 'detection'"):
        Sim(swirling([3, 3], systems__detecton=False))
    with pytest.raises(elastra.InputError, match="did you mean 'density'"):
        Sim(after("stress", declared(lambda world: None, reads="densty")))


def test_changes_in_place_reach_the_kernels():
    def halt(world):
        world.new_velocity[:, 0] *= 0

    sim = Sim(after("update", declared(halt, writes="new_velocity"))).go(2)
    assert not sim["velocity"][:, 0].any()
    assert sim["velocity"][:, 1].all()
    assert sim.runner.seconds["halt"] > 0


def test_a_kernel_may_not_add_to_a_sum_that_ranks_have_already_merged():
    total = elastra.Component("total", "run", combine="sum", state=True)
    adding = elastra.kernel("cell", reads="total", writes="total", declares=[total])
    with pytest.raises(elastra.InputError, match="take it out of its reads"):
        Sim(after("stress", adding(lambda cell, run: run.contribute(total=1.0))))


# What `elastra systems` listed in the first release. Cases name them, so all must stay.
RELEASED_SYSTEMS = """survey stencil_sums exchange_cell_count fragility damping geometry stress
stability approach totals probes reduce_totals ledger timestep moments bounds exchange_moments
reconstruction single_layer retry subcell_matrix impedance force_geometry boundary_switching
first_pass MOOD limiter predictor assembly loads exchange_nodal_matrix nodal_solve contact crossing
landing update admissibility detection verdict reduce_verdict decrement alarm exchange_alarm drop
selection touch exchange_touched activate count_pass commit motion acceptance wall_forces
gravity_work"""


@pytest.mark.parametrize("name", RELEASED_SYSTEMS.split())
def test_a_system_can_be_added_after_each_released_name(name):
    def mine(world): ...

    case = after(name, declared(mine)) | {"wall": [{"point": [0, 0], "normal": [0, 1]}]}
    source = load_case(case)
    schedule, *_ = recipe_for(source, build_problem(source))
    assert "mine" in [system.name for system in systems_in(schedule)]


def test_a_feature_that_the_case_does_not_use_brings_nothing():
    sim = Sim(swirling([3, 3]))
    assert not {"contact", "landing", "loads", "probes"} & {s.name for s in walk(sim.schedule)}
    assert not {"compliance", "wall_force", "probe_position"} & set(sim.world.components)
