import numpy as np
import pytest

import elastra
from elastra.io.case.user_code import pickled_reference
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
