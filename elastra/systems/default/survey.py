"""Finds the cells whose stencils cannot be trusted: flat or thin ones at a free surface."""

import numpy as np

from elastra.components import simplex
from elastra.components.tensors import (
    determinant,
    inner,
    inverse,
    outer,
    ramp,
    smallest,
    stack,
    symmetric,
)
from elastra.engine.declarations import Component, Mask
from elastra.engine.exchange import exchange
from elastra.engine.kernels.lanes import where
from elastra.engine.schedule import Group
from elastra.engine.system import kernel, system
from elastra.engine.tracing import Item
from elastra.engine.view import View

_SUMS = [
    Component("cell_count", "patch", (), "1", "cells around the node", combine="sum"),
    Component("arm_sum", "patch", ("d",), "m", "sum of r = x_c - x_p", combine="sum"),
    Component("arm_square_sum", "patch", ("matrix",), "m^2", "sum of r r", combine="sum"),
]
_NAMES = [component.name for component in _SUMS]

DEEP = 6  # cells from a free surface, beyond which its influence on stencils is taken to end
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


@system(reads="always_held", writes="depth")
def depth(world: View) -> None:
    """How many cells lie between each node and an exposed one, counted up to DEEP."""
    cells, rings = world.connectivity, np.where(_is_exposed(world), 0.0, DEEP)
    for ring in range(1, DEEP):
        nodes = cells[(rings < ring)[cells].any(axis=1)]
        rings[nodes] = np.minimum(rings[nodes], ring)
        world.halos["node"].merge([(rings[:, None], "min")])
    world.depth = rings


def _is_exposed(world: View) -> Mask:
    """Nodes between materials, and those of outer faces that are not always held."""
    table = np.full((len(world.depth), 3), -np.inf)
    table[world.faces[world.always_held == 0], 0] = 1.0
    for material in range(len(world.problem.materials)):
        nodes = world.connectivity[world.cell_materials == material]
        table[nodes, 1] = material
        table[nodes, 2] = np.maximum(table[nodes, 2], -material)
    world.halos["node"].merge([(table, "max")])
    return (table[:, 0] > 0) | (table[:, 1] > -table[:, 2])


survey = Group("survey", [stencil_sums, exchange(_NAMES), fragility])
