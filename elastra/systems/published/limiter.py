"""Barth and Jespersen's limiter on each component. It depends on the axes."""

import numpy as np

from elastra.components.declarations import Component
from elastra.components.formulae.slopes import barth_jespersen
from elastra.systems.framework.exchange import exchange
from elastra.systems.framework.schedule import Group
from elastra.systems.framework.system import kernel
from elastra.systems.framework.tracing import Item

_RANGES = [
    Component("velocity_range", "patch", (2, "d"), "m/s", "largest v and -v", combine="max"),
    Component("stress_range", "patch", (2, "tensor"), "Pa", "largest T and -T", combine="max"),
]


@kernel("cell", reads="velocity stress", writes="velocity_range stress_range", declares=_RANGES)
def ranges(cell: Item, run: Item) -> None:
    v, T = cell.velocity, cell.stress
    cell.patches.share(velocity_range=np.array([v, -v]), stress_range=np.array([T, -T]))


@kernel(
    "cell",
    at_least="limited",
    reads="velocity stress velocity_gradient stress_gradient velocity_range stress_range "
    "position centroid",
    writes="velocity_limiter stress_limiter",
)
def componentwise(cell: Item, run: Item) -> None:
    arms, around = cell.nodes.position - cell.centroid, cell.patches
    cell.velocity_limiter = barth_jespersen(
        cell.velocity, cell.velocity_gradient, arms, around.velocity_range
    )
    cell.stress_limiter = barth_jespersen(
        cell.stress, cell.stress_gradient, arms, around.stress_range
    )


limiter = Group("limiter", [componentwise], once=[ranges, exchange("velocity_range stress_range")])
