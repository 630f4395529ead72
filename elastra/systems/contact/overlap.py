"""Bodies that touch or overlap at the start.

An overlap is held as it is, unless `contact.interference` gives a time in which to push it out.
"""

import math
from typing import NamedTuple

import numpy as np

from elastra.components.keys import Contact
from elastra.components.mesh.mesh import (
    area_vectors,
    centroids,
    corner_weights,
    in_3d,
    unit_vectors,
)
from elastra.components.mesh.proximity import boxes_of, from_near, overlapping
from elastra.components.mesh.roundness import ROUNDED
from elastra.components.model import Model
from elastra.engine.declarations import Array, Indices, Mask
from elastra.engine.errors import place
from elastra.systems.impulses.pairing import pairing

# Shares of a cell: the deepest overlap that is held, the least that is reported, how far under a
# face another body is sought, and a gap too small to count.
HELD, REPORTED, BURIED, TOUCHING = 0.9, 1e-5, 1e-3, 1e-2
_MOST_WARNINGS = 5


class Meeting(NamedTuple):
    """`depth` is zero where they only touch, and infinite where it is too deep to be held."""

    bodies: tuple[int, ...]
    depth: float
    at: tuple[float, ...]


def share_left(contact: Contact, time: float) -> float:
    """Of each overlap. It falls smoothly, so that the parts hardly ring."""
    if not contact.interference:
        return 1.0
    gone = min(time / contact.interference, 1.0)
    return 1 - gone + math.sin(2 * math.pi * gone) / (2 * math.pi) if gone < 1 else 0.0


def allow_overlaps(model: Model) -> None:
    touches, d = model.resources["touches"], model.dimension
    keys, hosts, spots = _buried(model)
    buried = touches.borrow(keys.ravel()).reshape(keys.shape)
    bodies = np.column_stack([touches.nodes["body"][buried[:, 0]], hosts[:, 0]]).astype(int)
    if model.problem.case.contact.bonds and model.problem.has_ties:
        is_left = ~_leave_to_bonds(model, buried, bodies, hosts[:, 1])
        keys, buried, bodies, spots = (
            keys[is_left],
            buried[is_left],
            bodies[is_left],
            spots[is_left],
        )
    touches.spread("allowance", buried, HELD * touches.nodes["size"][buried])
    found = _measure(model)
    # A face that is in another body, and that no row explains, is far in.
    buried = touches.borrow(keys.ravel()).reshape(keys.shape)
    is_deep = ~touches.nodes["allowance"][buried].any(axis=1)
    found += _meetings(bodies[is_deep], np.full(is_deep.sum(), np.inf), spots[is_deep, :d])
    deep = buried[is_deep].ravel()
    touches.spread("allowance", deep, HELD * touches.nodes["size"][deep])
    touches.nodes["pad"] = 0.0  # so that the first step searches afresh
    _report(model, [meeting for some in model.team.gather(found) for meeting in some])


def _leave_to_bonds(model: Model, buried: Indices, bodies: Indices, kinds: Indices) -> Mask:
    """Where bonded parts are drawn into each other, and beside each bond, contact has no say.

    Returns which of the buried faces those are. A pair that is named as unbonded keeps its contact.
    """
    touches, clusters = model.resources["touches"], model.resources["clusters"]
    is_held = pairing(model).is_bonded[touches.nodes["kind"][buried[:, 0]].astype(int), kinds]
    is_held &= np.equal(*clusters[bodies].T)
    touches.mark_tied(buried[is_held].ravel(), clusters)
    is_beside = touches.nodes["tied"][touches.faces].any(axis=1)
    touches.mark_tied(touches.faces[is_beside].ravel(), clusters)
    return is_held


def _measure(model: Model) -> list[Meeting]:
    """A row that explains why its faces are buried gives them an allowance, however small."""
    touches, search = model.resources["touches"], model.resources["search"]
    search.redo()
    search.add_rows(model.resources["frictions"], 1.0, slack=TOUCHING)
    rows, nodes = touches.rows[touches.standing : touches.count], touches.nodes
    row = np.arange(len(rows)).repeat(rows["last"] - rows["first"])
    terms = touches.terms[rows["first"][:1].sum() :][: len(row)]
    ends, points = terms["node"], np.zeros((len(rows), 3))
    np.add.at(points, row, terms["weight"].clip(0)[:, None] * nodes["x"][ends])
    bodies = nodes["body"][
        touches.terms["node"][np.column_stack([rows["first"], rows["last"] - 1])]
    ]
    doubt, depth = np.zeros(len(rows)), np.maximum(-rows["gap"], 0.0)
    np.maximum.at(doubt, row, nodes["doubt"][ends])
    sure = np.maximum(depth - doubt, 0.0)
    may_bury = (depth > BURIED / 2 * rows["size"]) | (np.bincount(row, nodes["bend"][ends]) > 0)
    nodes["allowance"] = 0.0
    touches.spread("allowance", ends, (depth - sure + 1e-300 * may_bury)[row])
    touches.spread("interference", ends, sure[row])

    rounding = ROUNDED * model.team.largest(float(abs(model.part.points).max()))
    matters = sure > np.clip(rounding, REPORTED * rows["size"], BURIED * rows["size"])
    is_near = rows["gap"] < TOUCHING * rows["size"]
    places = points[is_near, : model.dimension]
    return _meetings(bodies[is_near], (depth * matters)[is_near], places)


def _meetings(bodies: Array, depths: Array, points: Array) -> list[Meeting]:
    """The greatest of these between each two bodies, which is the same on any number of ranks."""
    bodies, order = np.sort(bodies, axis=1).astype(int), np.lexsort([*points.T[::-1], depths])
    return [
        Meeting(tuple(bodies[k].tolist()), float(depths[k]), tuple(points[k].tolist()))
        for k in order[::-1][np.unique(bodies[order[::-1]], axis=0, return_index=True)[1]]
    ]


def _buried(model: Model) -> tuple[Indices, Indices, Array]:
    """The outer faces that lie in a cell of another body: keys, its body and class, and a place."""
    part, d, touches = model.nodes.faceted, model.dimension, model.resources["touches"]
    if model.problem.bodies == 1:
        return part.faces[:0].astype(np.int64), np.empty((0, 2), int), np.empty((0, 3))
    sizes, x = touches.nodes["size"][touches.faces], part.points[part.faces]
    normals, centres = area_vectors(part.points, part.faces), centroids(part.points, part.faces)
    inward = -unit_vectors(normals)
    # Just under the surface, so that bodies which only touch do not count.
    spots = np.concatenate([0.9 * x + 0.1 * centres[:, None], centres[:, None]], axis=1)
    spots += (BURIED * sizes.min(axis=1, initial=np.inf)[:, None] * inward)[:, None]
    labels = np.column_stack([touches.pieces(touches.faces[:, 0]), touches.keys[touches.faces]])
    spots = in_3d(spots.reshape(-1, d))
    probes = np.hstack([spots, spots, labels.repeat(d + 1, axis=0)])
    bodies, children = model.resources["cell_bodies"], len(part.cells) // len(model.part.cells)
    hosts = np.column_stack([bodies, model.resources.get("cell_classes", 0 * bodies)])
    pieces = touches.piece_of_body[bodies].repeat(children)
    cells = boxes_of(part.points, part.cells, np.zeros(len(part.points)), pieces)
    probes = np.concatenate([probes, from_near(model.team, cells, probes[:, :7], probes)])
    k, cell = overlapping(probes[:, :7], cells).T
    is_in = corner_weights(part.points[part.cells[cell]], probes[k, :d]).min(axis=1) > -1e-9
    probes, cell = probes[k[is_in]], cell[is_in]
    return probes[:, 7:].astype(np.int64), hosts[cell // children], probes


def _report(model: Model, found: list[Meeting]) -> None:
    meetings = list({meeting.bodies: meeting for meeting in sorted(found)}.values())
    model.resources["meetings"] = meetings
    tied, warn = model.resources.get("tied_bodies", ()), model.problem.warn
    overlaps = [m for m in meetings if m.depth and m.bodies not in tied]
    if model.problem.case.contact.interference:
        if not overlaps:
            warn("contact.interference: no bodies overlap at the start; check the mesh's sizes")
        overlaps = [meeting for meeting in overlaps if math.isinf(meeting.depth)]
    for meeting in sorted(overlaps, key=lambda meeting: -meeting.depth)[:_MOST_WARNINGS]:
        (a, b), at = (model.problem.body_names[k] for k in meeting.bodies), place(meeting.at)
        who = f"{a} overlaps itself" if a == b else f"{a} and {b} overlap"
        how = (
            "by a cell or more, and pass through each other there; move or remesh them"
            if math.isinf(meeting.depth)
            else f"by {meeting.depth:.3g}, which is held and makes no stress; for a press fit, set "
            "contact.interference to a time in which to push it out"
        )
        warn(f"contact: {who} at the start, at {at}, {how}")
    if (more := len(overlaps) - _MOST_WARNINGS) > 0:
        warn(f"contact: {more} more pair(s) of bodies overlap at the start")
