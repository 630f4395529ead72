"""Bonded contact: one search, over all bodies at once, for the faces that touch."""

from typing import NamedTuple

import numpy as np

from elastra.components.model import Model
from elastra.engine.declarations import Array, Indices, Mask
from elastra.systems.impulses.pairing import pairing
from elastra.systems.ties.facing import (
    TOLERANCE,
    WIDEST,
    Faces,
    Pieces,
    is_blocked,
    outer_faces,
    overlaps,
)

_MOST_NAMED = 5


class Bond(NamedTuple):
    """Between two bodies. With no area, `gap` is the least across which they face each other."""

    bodies: tuple[int, int]
    area: float
    gap: float


def bonded_pieces(model: Model, tied: set[tuple[int, int]]) -> tuple[Pieces, list[Bond]]:
    """Bodies that are already `tied` are left as they are."""
    faces, count, gap = outer_faces(model), model.problem.bodies, model.problem.case.contact.gap
    extents, ranks = _extents_and_ranks(model, faces)
    is_bonded, done = pairing(model).is_bonded, [count * a + b for a, b in tied]

    def may_bond(leading: Faces, i: Indices, other: Faces, j: Indices) -> Mask:
        a, b = leading.body[i], other.body[j]
        is_new = ~np.isin(_pair_numbers(a, b, count), done)
        return is_new & (ranks[a] < ranks[b]) & is_bonded[leading.kind[i], other.kind[j]]

    def reaches(share: float, pieces: Pieces) -> Array:
        return share * np.minimum(extents[pieces.leading.body], extents[pieces.other.body])

    # A rigid face leads only against another, and then just to learn that they touch.
    shares = np.where(model.resources["is_rigid_body"], TOLERANCE, WIDEST)
    watched = np.maximum(shares * extents, gap or 0.0)
    near = overlaps(model, faces, faces, watched[faces.body], may_bond)
    near = near.within(np.maximum(reaches(WIDEST, near), gap or 0.0))
    near = near[~is_blocked(model, near, faces)]
    # Parts that are drawn into each other touch too.
    joined = near.within(gap or reaches(TOLERANCE, near), depth=watched.max())
    return joined, _bonds(model, joined, near)


def warn_of_loose_bodies(model: Model, bonds: list[Bond], tied: set[tuple[int, int]]) -> None:
    """Those that nearly touch something are likely meant to be held by it."""
    key = "contact.bonded" if model.problem.case.contact.bonded else "contact.pair"
    names, held = model.problem.body_names, {body for pair in tied for body in pair}
    nearest = {
        body: (other, bond.gap)
        for bond in sorted(bonds, key=lambda bond: -bond.gap)
        for body, other in (bond.bodies, bond.bodies[::-1])
        if body not in held
    }
    for body, (other, gap) in sorted(nearest.items())[:_MOST_NAMED]:
        model.problem.warn(
            f"{key}: {names[body]} is bonded to nothing, but is {gap:.3g} from "
            f"{names[other]}; to bridge that, set contact.gap a little wider"
        )
    if (more := len(nearest) - _MOST_NAMED) > 0:
        model.problem.warn(f"{key}: {more} more bodies are as nearly bonded")
    if not (nearest or any(bond.area for bond in bonds)):
        model.problem.warn(
            f"{key}: none of the bodies to be bonded touch over an area; move them "
            "together, or set contact.gap"
        )


def _extents_and_ranks(model: Model, faces: Faces) -> tuple[Array, Indices]:
    """Each body's diagonal, and its place in the order of leading: finest first, rigid last."""
    team, count = model.team, model.problem.bodies
    areas = np.linalg.norm(faces.area_vectors, axis=1)
    columns = np.ones(len(areas)), areas, *(areas * faces.x.mean(axis=1).T)
    number, area, *moments = team.total(
        np.array([np.bincount(faces.body, c, count) for c in columns])
    )
    middles, radii = (np.array(moments) / area).T, np.zeros(count)
    distances = np.linalg.norm(faces.x - middles[faces.body, None], axis=2)
    np.maximum.at(radii, faces.body, distances.max(axis=1, initial=0.0))
    # Copies of one part must tie, whatever their rounding.
    fineness = np.log(area / number).round(4)
    order = np.lexsort([fineness, model.resources["is_rigid_body"]])
    return 2 * np.max(team.gather(radii), axis=0), order.argsort()


def _pair_numbers(first: Indices, second: Indices, count: int) -> Indices:
    return count * np.minimum(first, second) + np.maximum(first, second)


def _bonds(model: Model, joined: Pieces, near: Pieces) -> list[Bond]:
    count = model.problem.bodies
    numbers = [_pair_numbers(one.leading.body, one.other.body, count) for one in (joined, near)]
    areas = np.append(joined.areas, np.zeros(len(numbers[1])))
    gaps = np.append(np.zeros(len(numbers[0])), near.corners[..., -1].mean(axis=1).clip(0))
    gathered = model.team.gather(_by_pair(np.concatenate(numbers), areas, gaps))
    rows = _by_pair(*map(np.concatenate, zip(*gathered, strict=True)))
    return [
        Bond(divmod(pair, count), area, gap)
        for pair, area, gap in zip(*(column.tolist() for column in rows), strict=True)
    ]


def _by_pair(numbers: Indices, areas: Array, gaps: Array) -> tuple[Indices, Array, Array]:
    pairs, places = np.unique(numbers, return_inverse=True)
    np.minimum.at(least := np.full(len(pairs), np.inf), places, gaps)
    return pairs, np.bincount(places, areas, len(pairs)).astype(float), least
