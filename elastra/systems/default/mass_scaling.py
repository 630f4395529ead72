"""Where the default scheme adds mass, to keep its step above `time.min_step`."""

import numpy as np

from elastra.components.tensors import largest
from elastra.engine.kernels.lanes import Value, where
from elastra.engine.schedule import Group, When
from elastra.engine.system import Feature, kernel, system
from elastra.engine.tracing import Item
from elastra.engine.view import View
from elastra.systems.mass_scaling import BOOKS, MARGIN, MASS_SCALING, book_mass
from elastra.systems.smoothing import SMOOTHING


@system(reads="acoustic_dt", writes="adding_mass acoustic_dt")
def mass_due(world: View) -> None:
    least = world.problem.case.time.min_step
    world.adding_mass = float(world.acoustic_dt < least)
    if world.adding_mass:
        world.acoustic_dt = least


def _weigh_down(cell: Item, run: Item, is_needed: Value) -> None:
    """A cell's step grows as the root of its inertia."""
    wanted = MARGIN * run.problem.case.time.min_step
    gain = where(is_needed & ~(cell.sliver > 0), np.maximum(wanted / cell.own_dt, 1.0), 1.0)
    book_mass(run, (gain**2 - 1) * cell.inertia, cell.velocity)
    cell.inertia, cell.own_dt = gain**2 * cell.inertia, gain * cell.own_dt


_ACCESS = {"reads": f"own_dt inertia velocity sliver {BOOKS}", "writes": f"own_dt inertia {BOOKS}"}


@SMOOTHING
@kernel("cell", reads=f"haste {_ACCESS['reads']}", writes=_ACCESS["writes"])
def add_mass_to_patches(cell: Item, run: Item) -> None:
    mass, mass_rate = cell.patches.haste.T
    _weigh_down(cell, run, largest(mass_rate / mass) * run.problem.case.time.min_step > 1)


@Feature(when=lambda problem: not problem.case.scheme.smooths)
@kernel("cell", reads=_ACCESS["reads"], writes=_ACCESS["writes"])
def add_mass_to_cells(cell: Item, run: Item) -> None:
    _weigh_down(cell, run, cell.own_dt < run.problem.case.time.min_step)


_ADDING = When("add_mass", [add_mass_to_patches, add_mass_to_cells], flag="adding_mass")
mass_scaling = MASS_SCALING(Group("mass_scaling", [mass_due, _ADDING]))
