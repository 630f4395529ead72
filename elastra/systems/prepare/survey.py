"""Finds the cells whose stencils cannot be trusted: flat or thin ones at a free surface."""

import numpy as np

from elastra.components.declarations import Component
from elastra.components.formulae import simplex
from elastra.components.formulae.tensors import (
    determinant,
    inner,
    inverse,
    outer,
    ramp,
    smallest,
    stack,
    symmetric,
)
from elastra.components.kernels.lanes import where
from elastra.components.problem import DEEP
from elastra.systems.framework.exchange import exchange
from elastra.systems.framework.schedule import Group
from elastra.systems.framework.system import kernel
from elastra.systems.framework.tracing import Item

_SUMS = [
    Component("cell_count", "patch", (), "1", "cells around the node", combine="sum"),
    Component("arm_sum", "patch", ("d",), "m", "sum of r = x_c - x_p", combine="sum"),
    Component("arm_square_sum", "patch", ("matrix",), "m^2", "sum of r r", combine="sum"),
]
_NAMES = [component.name for component in _SUMS]

FLAT = (1.3, 2.6)  # flatness is 1 for a regular simplex, and 2.6 at about 5:1
THIN = (2.2, 3.3)  # leverage is 1 to 2 in a thick body, and 3 or more across a single layer
ONE_LAYER = 4.0


@kernel("cell", reads="initial_position", writes=_NAMES, declares=_SUMS)
def stencil_sums(cell: Item, run: Item) -> None:
    arms = simplex.mean(cell.nodes.initial_position) - cell.nodes.initial_position
    cell.patches.share(cell_count=1.0)
    cell.patches.contribute(arm_sum=arms, arm_square_sum=stack(outer(r, r) for r in arms))


@kernel(
    "cell", reads=[*_NAMES, "initial_position", "depth"], writes="leverage fragility in_one_layer"
)
def fragility(cell: Item, run: Item) -> None:
    """Leverage is how far the corners reach, squared, in units of the stencil's own spread."""
    x, around = cell.nodes.initial_position, cell.patches
    arms = simplex.mean(x) - x
    corners = zip(arms, around.cell_count, around.arm_sum, around.arm_square_sum, strict=True)
    spread = sum(rr - outer(r, s) - outer(s, r) + n * outer(r, r) for r, n, s, rr in corners)
    spread, reach = symmetric(spread) / around.cell_count.sum(), arms.T @ arms / len(arms)
    spans_space = determinant(spread) > 1e-6 * determinant(reach)
    cell.leverage = where(spans_space, inner(inverse(spread), reach), np.inf)

    flatness = np.sqrt(np.trace(reach)) / simplex.insphere_diameter(x) * (2 / cell.dimension)
    depth = smallest(cell.nodes.depth)
    # It fades with depth, for a sudden change between flat layers is itself unstable.
    flat = ramp(flatness, *FLAT) * ramp(depth, DEEP, 2)
    cell.fragility = np.maximum(flat, ramp(cell.leverage, *THIN) * (depth == 0))
    cell.in_one_layer = cell.leverage > ONE_LAYER


survey = Group("survey", [stencil_sums, exchange(_NAMES), fragility])
