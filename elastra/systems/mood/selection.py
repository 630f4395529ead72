"""Marks what a pass of the MOOD loop computes: all at first, then only what a drop touches."""

from elastra.components.formulae.cascade import NO_LEVEL
from elastra.components.formulae.tensors import largest
from elastra.components.problem import Level
from elastra.systems.framework.exchange import exchange
from elastra.systems.framework.schedule import Group
from elastra.systems.framework.system import kernel, system
from elastra.systems.framework.tracing import Item
from elastra.systems.framework.view import View


@system(writes="level demand dropped limited active touched mood_pass")
def first_pass(world: View) -> None:
    """Every cell starts each step at the top of the cascade."""
    top = float(world.problem.cascade[0])
    world.level, world.demand, world.limited = top, NO_LEVEL - top, float(top == Level.LIMITED)
    world.dropped = world.active = world.touched = 1.0
    world.mood_pass = 0.0


@kernel("cell", only="dropped", writes="touched")
def touch(cell: Item, run: Item) -> None:
    cell.nodes.share(touched=1.0)


@kernel("cell", reads="touched", writes="active")
def activate(cell: Item, run: Item) -> None:
    """All cells at a touched node are redone, so that its forces still sum to zero."""
    cell.active = largest(cell.nodes.touched) > 0


@system(reads="mood_pass", writes="mood_pass")
def count_pass(world: View) -> None:
    world.mood_pass += 1


selection = Group("selection", [touch, exchange("touched"), activate, count_pass])
