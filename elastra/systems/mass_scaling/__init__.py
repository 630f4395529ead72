"""`time.min_step`: mass is added where the step would be shorter. Each scheme says where.

It joins at the speed of what it is added to, and its energy counts as external work.
"""

from dataclasses import replace

from elastra.components.tensors import inner
from elastra.engine.declarations import Component as C
from elastra.engine.kernels.lanes import Value
from elastra.engine.schedule import Group
from elastra.engine.system import Feature, system
from elastra.engine.tracing import Item
from elastra.engine.view import View
from elastra.systems.common.commit import accumulating

MUCH = 0.05  # of the real mass, beyond which a run warns
TOO_MUCH = (
    f"time.min_step adds over {MUCH:.0%} to the mass, which changes the motion; "
    "shorten it, unless the loading is slow"
)
MARGIN = 1.03  # on min_step, so that mass need not be added in every step

_TOTALS = [
    C("added_mass", "run", (), "kg", "mass added to keep the step", state=True, saved=True),
    C(
        "added_momentum",
        "run",
        ("d",),
        "kg m/s",
        "the momentum that it brought",
        state=True,
        saved=True,
    ),
    C("added_energy", "run", (), "J", "the kinetic energy that it brought", state=True, saved=True),
]
_PARTS = [
    replace(
        c,
        name=f"step_{c.name}",
        meaning="that of this step",
        state=False,
        saved=False,
        given=True,
        combine="sum",
    )
    for c in _TOTALS
]
BOOKS = " ".join([*(c.name for c in _PARTS), "step_work"])

MASS_SCALING = Feature([*_TOTALS, *_PARTS], when=lambda problem: problem.case.time.min_step)


def book_mass(run: Item, mass: Value, velocity: Value) -> None:
    """The system must read and write BOOKS."""
    energy = mass * inner(velocity, velocity) / 2
    run.contribute(step_added_mass=mass, step_added_momentum=mass * velocity)
    run.contribute(step_added_energy=energy, step_work=energy)


@system(reads="added_mass total_mass")
def report_mass(world: View) -> None:
    if world.added_mass > MUCH * (world.total_mass - world.added_mass):
        world.problem.warn(TOO_MUCH)


book_added_mass = MASS_SCALING(
    Group("book_mass", [accumulating([c.name for c in _TOTALS]), report_mass])
)
