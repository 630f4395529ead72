"""Ties glue surfaces whose meshes need not match.

Around each node of the finer surface, the two keep their mean distance. That passes an even
pressure exactly, which tying single nodes does not.
"""

import numpy as np

from elastra.components.model import Model
from elastra.engine.declarations import Component as C
from elastra.engine.kernels.compiler import compiled
from elastra.engine.kernels.vectors import ZERO, put, row_of, vec
from elastra.engine.system import Feature, system
from elastra.engine.view import View
from elastra.systems.impulses.records import GLUED, ROW, TERM, Records
from elastra.systems.ties.mortar import tie_terms

_COMPONENTS = [
    C("tie_force", "run", ("tie", "d"), "N", "force of each tie on its first surface",
      given=True, combine="sum", saved=True),
]  # fmt: skip


def _set_up(model: Model) -> None:
    touches, problem = model.resources["touches"], model.problem
    found = [tie_terms(model, number) for number in range(len(problem.ties))]
    counts, keys, weights = (np.concatenate(column) for column in zip(*found, strict=True))
    touches.terms, touches.rows = np.zeros(len(keys), TERM), np.zeros(len(counts), ROW)
    rows, places = touches.rows, touches.borrow(keys, for_good=True)
    touches.terms["node"], touches.terms["weight"] = places, weights
    rows["last"] = np.cumsum(counts)
    rows["first"], rows["friction"], rows["normal"] = rows["last"] - counts, GLUED, [1, 0, 0]
    ties = np.repeat(np.arange(len(found)), [len(some) for some, *_ in found])
    rows["source"] = len(problem.case.wall) + ties
    rows["size"] = touches.nodes["size"][places[rows["first"]]]
    touches.count = touches.standing = len(rows)
    _offsets(rows, touches.terms, touches.nodes, np.zeros((len(rows), 3)), 1.0)
    model.resources["tie_gaps"] = rows["offset"].copy()

    bodies = touches.nodes["body"][places].astype(int)
    pairs = np.sort([bodies, bodies[rows["first"]].repeat(counts)], axis=0).T
    tied = {
        (a, b) for some in model.team.gather(np.unique(pairs, axis=0).tolist()) for a, b in some
    }
    cluster = np.arange(problem.bodies)
    for a, b in sorted(tied):
        cluster[cluster == cluster[b]] = cluster[a]
    model.resources["tied_bodies"] = tied
    touches.spread("tied", places, 1.0 + cluster[bodies])


TIES = Feature(
    _COMPONENTS,
    when=lambda problem: problem.ties,
    axes=lambda model: {"tie": len(model.problem.ties)},
    set_up=_set_up,
)


@TIES
@system(reads="dt")
def tying(world: View) -> None:
    """What the last step left open is closed in this one, so that a tie never drifts."""
    touches = world.touches
    rows = touches.rows[: touches.standing]
    _offsets(rows, touches.terms, touches.nodes, world.tie_gaps, world.dt)


@TIES
@system(writes="tie_force")
def tie_forces(world: View) -> None:
    forces = world.touches.by_source[len(world.problem.case.wall) :, : world.dimension]
    world.stored("tie_force")[0] = forces.ravel()


@compiled
def _offsets(rows: Records, terms: Records, nodes: Records, gaps: np.ndarray, dt: float) -> None:
    for number, row in enumerate(rows):
        gap, origin = ZERO, vec(nodes[terms[row.first].node].x)
        for k in range(row.first, row.last):
            gap = gap + (vec(nodes[terms[k].node].x) - origin) * terms[k].weight
        put(row.offset, (gap - row_of(gaps, number)) * (1 / dt))
