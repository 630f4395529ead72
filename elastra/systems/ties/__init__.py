"""Ties glue surfaces whose meshes need not match, so that the parts behave as one piece.

Around each node of the finer surface, the two keep their mean distance. That passes an even
pressure exactly, which tying single nodes does not.
"""

import numpy as np

from elastra.components.mesh.bodies import clusters
from elastra.components.mesh.mesh import face_areas
from elastra.components.model import Model
from elastra.engine.declarations import Array, Component as C
from elastra.engine.errors import InputError, place
from elastra.engine.system import Feature
from elastra.systems.impulses.records import GLUED, ROW, TERM
from elastra.systems.ties.bonding import bonded_pieces, warn_of_loose_bodies
from elastra.systems.ties.facing import Pieces, facing_pieces
from elastra.systems.ties.mortar import Rows, mortar_rows

PARALLEL = -0.95  # cosine of the normals of faces that were likely meant to be tied
LEFT_OUT = 0.02  # of the area tied: more than this draws a warning

_COMPONENTS = [
    C("tie_force", "run", ("tie", "d"), "N", "force of each tie on its first surface",
      given=True, combine="sum", saved=True),
]  # fmt: skip


def _set_up(model: Model) -> None:
    found, areas, covered = [], [], np.zeros(model.nodes.faceted.faces.shape)
    joined: set[tuple[int, int]] = set()
    for number, (_, tie) in enumerate(model.problem.ties):
        tied, near, is_swapped = facing_pieces(model, tie)
        areas.append(model.team.total(float(tied.areas.sum())))
        _report(model, number, areas[-1], tied, near)
        covered += _covered(model, tied)
        joined |= _pairs_of(model, tied)
        rows, sign = _rows(model, tied), -1 if is_swapped else 1
        found.append(rows._replace(spans=sign * rows.spans, weights=sign * rows.weights))
    if model.problem.case.contact.bonds:
        bonded, bonds = bonded_pieces(model, joined)
        covered += _covered(model, bonded)
        joined |= {bond.bodies for bond in bonds if bond.area}
        found.append(_rows(model, bonded))
        model.resources["bonds"] = bonds
        warn_of_loose_bodies(model, bonds, joined)
    model.resources |= {"tie_areas": areas, "tied_bodies": joined}
    _hide(model, covered)
    _add_rows(model, found)
    touches = model.resources["touches"]
    places, cluster = touches.terms["node"], clusters(joined, model.problem.bodies)
    touches.spread("tied", places, 1.0 + cluster[touches.nodes["body"][places].astype(int)])


def _pairs_of(model: Model, pieces: Pieces) -> set[tuple[int, int]]:
    pairs = np.unique(np.sort([pieces.leading.body, pieces.other.body], axis=0), axis=1)
    return {(a, b) for some in model.team.gather(pairs.T.tolist()) for a, b in some}


def _rows(model: Model, pieces: Pieces) -> Rows:
    """Two rigid parts need none, for they become one body."""
    is_rigid = model.resources["is_rigid_body"]
    return mortar_rows(
        model, pieces[~(is_rigid[pieces.leading.body] & is_rigid[pieces.other.body])]
    )


def _report(model: Model, number: int, area: float, tied: Pieces, near: Pieces) -> None:
    (key, tie), team, is_cases = model.problem.ties[number], model.team, len(model.problem.case.tie)
    both = f"{key}: '{tie.surfaces[0]}' and '{tie.surfaces[1]}'"
    parallel = near[near.cosines < PARALLEL]
    distances = abs(parallel.corners[..., -1]).max(axis=1)
    places = map(tuple, parallel.ends[distances.argsort()[-1:], 0].tolist())
    widest, at = max(team.gather((distances.max(initial=0.0), next(places, ()))))
    left_out = team.total(parallel.areas.sum() - tied.areas[tied.cosines < PARALLEL].sum())
    if not area:
        both += (
            f" do not meet, but face each other across {widest:.3g}" if widest else " do not meet"
        )
        with team.together():
            if number < is_cases:
                raise InputError(f"{both}; name surfaces that face each other, or widen its gap")
        model.problem.warn(f"{both}, so nothing is tied; move them together, or add a [[tie]]")
    elif left_out > LEFT_OUT * area:
        model.problem.warn(
            f"{both} are tied over an area of {area:.3g}, and {left_out:.3g} more is left out that "
            f"faces across up to {widest:.3g}, as at {place(at)}; to tie that too, widen its gap"
        )


def _covered(model: Model, pieces: Pieces) -> Array:
    """For each corner of this rank's faces, the integral of its weight over these pieces."""
    d, team = model.dimension, model.team
    areas, weights = pieces.areas[:, None], pieces.corners.mean(axis=1)
    homes = np.vstack([pieces.leading.home, pieces.other.home])
    slant = -pieces.cosines[:, None]
    sums = np.vstack([areas * weights[:, :d], areas / slant * weights[:, d:-1]])
    table = np.column_stack([homes[:, 1], sums])
    table = np.vstack(team.all_to_all([table[homes[:, 0] == rank] for rank in range(team.size)]))
    covered = np.zeros(model.nodes.faceted.faces.shape)
    np.add.at(covered, table[:, 0].astype(int), table[:, 1:])
    return covered


def _hide(model: Model, covered: Array) -> None:
    """The cover at each corner is that of the linear function nearest the true one."""
    d, part = model.dimension, model.nodes.faceted
    shares = covered / face_areas(part.points, part.faces)[:, None]
    whole = shares.sum(axis=1, keepdims=True)
    model.resources["tie_cover"] = (d * ((d + 1) * shares - whole)).clip(0, 1)
    facets = 2 ** (d - 1) if model.part.is_quadratic else 1
    model["exposed"].set((1 - whole.reshape(-1, facets).mean(axis=1)).clip(0, 1))


def _add_rows(model: Model, found: list[Rows]) -> None:
    touches, all_ = model.resources["touches"], Rows(*map(np.concatenate, zip(*found, strict=True)))
    terms, rows = np.zeros(len(all_.keys), TERM), np.zeros(len(all_.counts), ROW)
    terms["node"] = touches.borrow(all_.keys, for_good=True)
    terms["weight"], terms["slopes"] = all_.weights, all_.slopes
    terms["lever"] = abs(all_.spans).repeat(all_.counts) * np.hypot(*all_.slopes.T)
    rows["last"], rows["span"] = np.cumsum(all_.counts), all_.spans
    rows["first"], rows["friction"], rows["normal"] = rows["last"] - all_.counts, GLUED, [1, 0, 0]
    ties = np.repeat(np.arange(len(found)), [len(some.counts) for some in found])
    rows["source"] = len(model.problem.case.wall) + ties
    rows["size"] = touches.nodes["size"][terms["node"][rows["first"]]]
    touches.terms, touches.rows = terms, rows
    touches.count = touches.standing = len(rows)


TIES = Feature(when=lambda problem: problem.has_ties, set_up=_set_up)
NAMED_TIES = Feature(
    _COMPONENTS,
    when=lambda problem: problem.ties,
    axes=lambda model: {"tie": len(model.problem.ties)},
)
