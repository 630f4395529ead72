"""Where the continuous preset adds mass, to keep its step above `time.min_step`."""

import numpy as np

from elastra.engine.declarations import Component
from elastra.engine.schedule import Group
from elastra.engine.system import kernel, system
from elastra.engine.tracing import Item
from elastra.engine.view import View
from elastra.systems.mass_scaling import BOOKS, MARGIN, MASS_SCALING, book_mass

_RAISED = Component(
    "raised_node_mass", "node", (), "kg", "node_mass, once any has been added", state=True
)
_SCRATCH = [
    Component("highest_bound", "run", (), "1/s^2", "largest bound on omega^2", combine="max"),
    Component("mass_factor", "run", (), "s^2", "turns a node's stiffness into the mass it needs"),
]


@MASS_SCALING
@kernel("node", reads="raised_node_mass node_mass", writes="node_mass", declares=[_RAISED])
def restore_mass(node: Item, run: Item) -> None:
    node.node_mass = np.maximum(node.node_mass, node.raised_node_mass)


@kernel("node", reads="stiffness node_mass pinned", writes="highest_bound", declares=_SCRATCH)
def highest_bound(node: Item, run: Item) -> None:
    run.contribute(highest_bound=(1 - node.pinned) * node.stiffness / node.node_mass)


def mass_due(headroom: float) -> Group:
    @system(reads="acoustic_dt highest_bound", writes="adding_mass mass_factor")
    def shortfall(world: View) -> None:
        """The nodes with the highest bounds are taken to carry the mode; the next pass checks."""
        gain = MARGIN * world.problem.case.time.min_step / (headroom * world.acoustic_dt)
        world.adding_mass = float(gain > 1 and world.highest_bound > 0)
        world.mass_factor = (MARGIN * gain) ** 2 / (world.highest_bound or 1.0)

    return MASS_SCALING(Group("mass_due", [highest_bound, shortfall]))


@MASS_SCALING
@kernel(
    "node",
    reads=f"stiffness node_mass raised_node_mass owned pinned kept_velocity mass_factor {BOOKS}",
    writes=f"node_mass raised_node_mass {BOOKS}",
)
def add_mass(node: Item, run: Item) -> None:
    mass = (1 - node.pinned) * np.maximum(run.mass_factor * node.stiffness - node.node_mass, 0.0)
    node.node_mass = node.raised_node_mass = node.node_mass + mass
    book_mass(run, node.owned * mass, node.kept_velocity)
