"""Bodies that touch or overlap at the start. An overlap is held as it is, and never pushed out."""

from typing import NamedTuple

import numpy as np

from elastra.components.mesh.mesh import (
    area_vectors,
    centroids,
    corner_weights,
    in_3d,
    unit_vectors,
)
from elastra.components.mesh.proximity import boxes_of, from_near, overlapping
from elastra.components.model import Model
from elastra.engine.declarations import Array, Indices
from elastra.engine.errors import place

# Shares of a cell: the deepest overlap that is held, the least that is reported, and a gap too
# small to count.
HELD, REPORTED, TOUCHING = 0.9, 1e-3, 1e-2
_MOST_WARNINGS = 5


class Meeting(NamedTuple):
    bodies: tuple[int, ...]
    is_overlap: bool
    at: tuple[float, ...]


def allow_overlaps(model: Model) -> None:
    touches, search = model.resources["touches"], model.resources["search"]
    buried, found = _buried(model) if model.problem.bodies > 1 else (touches.own[:0], [])
    touches.spread("allowance", places := touches.borrow(buried), 0.0)
    touches.spread("allowance", places, HELD * touches.nodes["size"][places])
    search.redo()
    search.add_rows(0.0, 1.0, TOUCHING)
    rows = touches.rows[touches.standing : touches.count]
    met = touches.nodes[touches.terms["node"][np.column_stack([rows["first"], rows["last"] - 1])]]
    are_overlaps = rows["gap"] < -REPORTED * rows["size"]
    found += _meetings(met["body"], are_overlaps, met["x"][:, 0, : model.dimension])
    counts = rows["last"] - rows["first"]
    first = rows["first"][0] if len(rows) else 0
    ends, depths = touches.terms["node"][first : first + counts.sum()], -rows["gap"].repeat(counts)
    provisional, touches.nodes["allowance"] = touches.nodes["allowance"].copy(), 0.0
    touches.spread("allowance", ends, depths)
    measured = touches.nodes["allowance"]
    touches.nodes["allowance"] = np.where(measured > 0, measured, provisional)
    touches.nodes["pad"] = 0.0  # so that the first step searches afresh
    _report(model, [meeting for some in model.team.gather(found) for meeting in some])


def _meetings(bodies: Array, are_overlaps: np.ndarray, points: Array) -> list[Meeting]:
    """The greatest of these between each two bodies, which is the same on any number of ranks."""
    bodies, order = np.sort(bodies, axis=1).astype(int), np.lexsort([*points.T[::-1], are_overlaps])
    return [
        Meeting(tuple(bodies[k].tolist()), bool(are_overlaps[k]), tuple(points[k].tolist()))
        for k in order[::-1][np.unique(bodies[order[::-1]], axis=0, return_index=True)[1]]
    ]


def _buried(model: Model) -> tuple[Indices, list[Meeting]]:
    """The keys of the outer faces that lie in a cell of another body, and a place for each pair."""
    part, d, touches = model.part, model.dimension, model.resources["touches"]
    nodes, x = touches.nodes[touches.faces], part.points[part.faces]
    normals, centres = area_vectors(part.points, part.faces), centroids(part.points, part.faces)
    inward = -unit_vectors(normals)
    # Just under the surface, so that bodies which only touch do not count.
    spots = np.concatenate([0.9 * x + 0.1 * centres[:, None], centres[:, None]], axis=1)
    spots += (REPORTED * nodes["size"].min(axis=1, initial=np.inf)[:, None] * inward)[:, None]
    labels = np.column_stack([nodes["body"][:, 0], touches.keys[touches.faces]])
    spots = in_3d(spots.reshape(-1, d))
    probes = np.hstack([spots, spots, labels.repeat(d + 1, axis=0)])
    bodies = model.resources["cell_bodies"]
    cells = boxes_of(part.points, part.cells, np.zeros(len(part.points)), bodies)
    probes = np.concatenate([probes, from_near(model.team, cells, probes[:, :7], probes)])
    k, cell = overlapping(probes[:, :7], cells).T
    is_in = corner_weights(part.points[part.cells[cell]], probes[k, :d]).min(axis=1) > -1e-9
    k, cell = k[is_in], cell[is_in]
    found = _meetings(np.column_stack([probes[k, 6], bodies[cell]]), k >= 0, probes[k, :d])
    return np.unique(probes[k, 7:]).astype(np.int64), found


def _report(model: Model, found: list[Meeting]) -> None:
    meetings = list({meeting.bodies: meeting for meeting in sorted(found)}.values())
    model.resources["meetings"] = meetings
    tied = model.resources.get("tied_bodies", ())
    overlaps = [m for m in meetings if m.is_overlap and m.bodies not in tied]
    for meeting in overlaps[:_MOST_WARNINGS]:
        (a, b), at = meeting.bodies, place(meeting.at)
        who = f"body {a} overlaps itself" if a == b else f"bodies {a} and {b} overlap"
        model.problem.warn(
            f"contact: {who} at the start, at {at}; they are not pushed apart, and pass through "
            "each other where the overlap is a cell deep; move or remesh them to mend it"
        )
    if (more := len(overlaps) - _MOST_WARNINGS) > 0:
        model.problem.warn(f"contact: {more} more pair(s) of bodies overlap at the start")
