"""Lowers the level of each demanding cell, and of all cells that share a node with it."""

from elastra.components.formulae.cascade import NO_LEVEL, lower_to
from elastra.components.formulae.tensors import largest
from elastra.systems.framework.exchange import exchange
from elastra.systems.framework.schedule import Group
from elastra.systems.framework.system import kernel
from elastra.systems.framework.tracing import Item


@kernel("cell", only="demanding", reads="demand", writes="alarm")
def alarm(cell: Item, run: Item) -> None:
    cell.nodes.share(alarm=cell.demand)


@kernel("cell", reads="alarm level", writes="level dropped limited")
def drop(cell: Item, run: Item) -> None:
    lower_to(cell, NO_LEVEL - largest(cell.nodes.alarm))


decrement = Group("decrement", [alarm, exchange("alarm"), drop])
