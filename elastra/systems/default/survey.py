"""Finds the cells whose stencils cannot be trusted: flat or thin ones at a free surface."""

import numpy as np

from elastra.components import simplex
from elastra.components.tensors import (
    determinant,
    inner,
    inverse,
    ramp,
    smallest,
)
from elastra.engine.declarations import Mask
from elastra.engine.exchange import exchange
from elastra.engine.kernels.lanes import Value, where
from elastra.engine.schedule import Group
from elastra.engine.system import Feature, kernel, system
from elastra.engine.tracing import Item
from elastra.engine.view import View
from elastra.systems.default.reconstruction import Moments

DEEP = 6  # cells from a free surface, beyond which its influence on stencils is taken to end
FLAT = (1.3, 2.6)  # flatness is 1 for a regular simplex, and 2.6 at about 5:1
THIN = (2.2, 3.3)  # leverage is 1 to 2 in a thick body, and 3 or more across a single layer
SMALL = {2: (60, 30), 3: (200, 100)}  # cells in the body
ONE_LAYER = (3.7, 4.7)


def _centre(cell: Item, run: Item) -> Value:
    return simplex.mean(cell.nodes.initial_position - run.origin)


@kernel("cell", reads="initial_position origin", writes="moments")
def stencil_sums(cell: Item, run: Item) -> None:
    x = _centre(cell, run)
    cell.patches.share(moments=Moments.of(x, 0 * x, np.zeros((3, 3))).pack())


@kernel("cell", reads="moments initial_position origin depth sliver", writes="fragility layering")
def fragility(cell: Item, run: Item) -> None:
    """Leverage is how far the corners reach, squared, in units of the stencil's own spread."""
    x, sums = cell.nodes.initial_position, Moments.around(cell)
    arms = simplex.mean(x) - x
    spread, reach = sums.spread(_centre(cell, run)) / sums.count, arms.T @ arms / len(arms)
    spans_space = determinant(spread) > 1e-6 * determinant(reach)
    leverage = where(spans_space, inner(inverse(spread), reach), np.inf)

    flatness = np.sqrt(np.trace(reach)) / simplex.insphere_diameter(x) * (2 / cell.dimension)
    depth = smallest(cell.nodes.depth)
    # It fades with depth, for a sudden change between flat layers is itself unstable.
    flat = ramp(flatness, *FLAT) * ramp(depth, DEEP, 2)
    cell.fragility = np.maximum(flat, ramp(leverage, *THIN) * (depth == 0))
    cell.layering = where(cell.sliver > 0, 0.0, ramp(leverage, *ONE_LAYER))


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


@Feature(when=lambda problem: problem.case.scheme.smooths)
@system(reads="depth fragility", writes="fragility")
def small_bodies(world: View) -> None:
    """In a free body of very few cells every stencil is one-sided, and a wobble grows."""
    bodies = world.cell_bodies
    counts = world.team.total(np.bincount(bodies, minlength=world.sizes["body"]))
    if (smallness := ramp(counts, *SMALL[world.dimension])).any():
        is_outer = (world.depth == 0)[world.connectivity].any(axis=1)
        world.fragility = np.maximum(world.fragility, smallness[bodies] * is_outer)


survey = Group(
    "survey",
    [stencil_sums, exchange("moments", name="exchange_cell_count"), fragility, small_bodies],
)
