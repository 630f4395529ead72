"""The pieces in which a tie's two surfaces look at each other, and which of them it joins."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from elastra.components.keys import Tie
from elastra.components.mesh.clipping import clipped
from elastra.components.mesh.mesh import area_vectors, corner_weights, face_areas, unit_vectors
from elastra.components.mesh.proximity import ANY, boxes_of, from_near, overlapping
from elastra.components.model import Model
from elastra.engine.declarations import Array, Indices, Mask
from elastra.systems.impulses.surface import round_faces

FACING = -0.5  # cosine of the normals, below which two faces may be tied
# Shares of the smaller surface's diagonal, so that no size of cell matters. Unless the tie gives a
# gap, it bridges TOLERANCE, and half as much again as the least clearance, if that is under WIDEST.
TOLERANCE, WIDEST, WATCHED = 0.0025, 0.02, 0.05
COARSE = 0.1  # of a face's longest side: a clearance that the mesh could not resolve anyway
_SLIVER = 1e-4  # of a face: an overlap that only rounding makes


@dataclass(frozen=True)
class Faces:
    """`home` is the rank and the row of each. A facet has the keys of its whole quadratic face."""

    keys: Indices
    x: Array
    bulge: Array
    home: Indices
    body: Indices
    kind: Indices  # its class among contact's pairs

    def __getitem__(self, chosen: Indices | Mask) -> "Faces":
        return Faces(*(column[chosen] for column in vars(self).values()))

    @property
    def area_vectors(self) -> Array:
        count, d, _ = self.x.shape
        return area_vectors(self.x.reshape(-1, d), np.arange(count * d).reshape(-1, d))

    def boxes(self, reach: Array | float = 0.0) -> Array:
        """Around all that lies within `reach` of each, along its normal."""
        along = ((reach + self.bulge)[:, None] * unit_vectors(self.area_vectors))[:, None]
        return _boxes(np.concatenate([self.x - along, self.x + along], axis=1))

    def with_those_near(self, model: Model, wanted: Array) -> "Faces":
        """And the other ranks' that may meet these boxes."""
        count, d, _ = self.x.shape
        labels = self.keys, self.home, self.body, self.kind
        table = np.column_stack([self.x.reshape(count, d * d), self.bulge, *labels])
        table = np.concatenate([table, from_near(model.team, wanted, self.boxes(), table)])
        x, whole = table[:, : d * d].reshape(-1, d, d), table[:, d * d + 1 :].astype(np.int64)
        return Faces(whole[:, :-4], x, table[:, d * d], whole[:, -4:-2], *whole.T[-2:])


@dataclass(frozen=True)
class Pieces:
    """Each lies in a face of the leading surface, and looks along its normal at one of the other.

    `corners` has, for each of its corners, the weights in both faces, and then their distance.
    """

    leading: Faces
    other: Faces
    corners: Array

    def __getitem__(self, chosen: Indices | Mask) -> "Pieces":
        return Pieces(*(column[chosen] for column in vars(self).values()))

    @property
    def areas(self) -> Array:
        d = self.corners.shape[1]
        whole = np.linalg.norm(self.leading.area_vectors, axis=1)
        return whole * abs(np.linalg.det(self.corners[..., :d]))

    @property
    def cosines(self) -> Array:
        return _cosines(self.leading, self.other)

    @property
    def ends(self) -> Array:
        """Of the line of sight from the middle of each."""
        d, middle = self.corners.shape[1], self.corners.mean(axis=1, keepdims=True)
        return np.hstack([middle[..., :d] @ self.leading.x, middle[..., d:-1] @ self.other.x])

    def within(self, reach: Array | float, depth: float | None = None) -> "Pieces":
        """The parts whose true surfaces are no further apart, nor further into each other."""
        distance, bulge = self.corners[..., -1:], self.leading.bulge + self.other.bulge
        most, deepest = ((one + bulge)[:, None, None] for one in (reach, depth or reach))
        origins, corners = clipped(
            np.dstack([most - distance, deepest + distance, self.corners]), 2
        )
        return Pieces(self.leading[origins], self.other[origins], corners[..., 2:])


def facing_pieces(model: Model, tie: Tie) -> tuple[Pieces, Pieces, bool]:
    """Those that are tied; all that are near; and whether the second surface leads."""
    part, team = model.nodes.faceted, model.team
    named = [part.face_groups[:, model.problem.surfaces.index(name)] for name in tie.surfaces]
    areas, outer = face_areas(part.points, part.faces), outer_faces(model)
    first, second = (team.total(areas[some].sum()) / team.total(some.sum()) for some in named)
    # The finer one leads, so that it cannot gape between the nodes of the other.
    is_swapped = second < (1 - 1e-6) * first
    leading, other = (outer[some] for some in named[:: -1 if is_swapped else 1])
    extent = min(_diagonal(model, leading), _diagonal(model, other))
    sides = np.concatenate([one.x - np.roll(one.x, 1, axis=1) for one in (leading, other)])
    longest = team.largest(float(np.linalg.norm(sides, axis=2).max(initial=0.0)))
    widest = tie.gap or max(WIDEST * extent, COARSE * longest)
    watched = max(WATCHED * extent, 4 * tie.gap if tie.gap else 2 * widest)

    near = overlaps(model, leading, other, watched).within(watched)
    tied_bodies = np.concatenate(team.gather(np.unique(outer.body[named[0] | named[1]])))
    near = near[~is_blocked(model, near, outer[np.isin(outer.body, tied_bodies)])]
    distances = near.corners[..., -1]
    nearest = np.where(np.ptp(np.sign(distances), axis=1), 0.0, abs(distances).min(axis=1))
    clearance = -team.largest(-float(nearest.min(initial=np.inf)))
    reach = tie.gap or TOLERANCE * extent + 1.5 * clearance * (clearance <= widest)
    return near.within(reach) if np.isfinite(reach) else near, near, is_swapped


def outer_faces(model: Model) -> Faces:
    part, count = model.nodes.faceted, len(model.nodes.faceted.faces)
    keys = part.node_ids[model.part.faces].repeat(count // max(len(model.part.faces), 1), axis=0)
    home = np.column_stack([np.full(count, model.team.rank), np.arange(count)])
    touches = model.resources["touches"]
    body, kind = (
        touches.nodes[name][touches.faces].min(axis=1).astype(int) for name in ("body", "kind")
    )
    return Faces(keys, part.points[part.faces], round_faces(model).bulge, home, body, kind)


def _diagonal(model: Model, faces: Faces) -> float:
    """Twice the distance from its middle to its furthest node, which no turn changes."""
    areas, team = np.linalg.norm(faces.area_vectors, axis=1), model.team
    middle = team.total(areas @ faces.x.mean(axis=1)) / team.total(areas.sum())
    return 2 * team.largest(float(np.linalg.norm(faces.x - middle, axis=2).max(initial=0.0)))


def _boxes(points: Array) -> Array:
    count, each, d = points.shape
    rows = np.arange(count * each).reshape(-1, each)
    return boxes_of(points.reshape(-1, d), rows, np.zeros(rows.size), ANY)


def _cosines(first: Faces, second: Faces) -> Array:
    return (unit_vectors(first.area_vectors) * unit_vectors(second.area_vectors)).sum(axis=1)


def _seen_along(direction: Array, face: Array, point: Array) -> Array:
    """The weights of a point's shadow on a face, and how many times `direction` it is off it."""
    weights = corner_weights(
        np.concatenate([face, face[:, :1] + direction[:, None]], axis=1), point
    )
    weights[:, 0] += weights[:, -1]
    return weights


def overlaps(
    model: Model,
    leading: Faces,
    other: Faces,
    reach: Array | float,
    may_join: Callable[[Faces, Faces], Mask] | None = None,
) -> Pieces:
    """With `may_join`, only of different bodies, and of the pairs of faces that it allows."""
    d, boxes = model.dimension, leading.boxes(reach)
    other = other.with_those_near(model, boxes)
    other_boxes = other.boxes()
    if may_join:
        boxes[:, 6], other_boxes[:, 6] = leading.body, other.body
    i, j = overlapping(boxes, other_boxes).T
    # The box of a slanting prism takes in far more than the prism does.
    normals = unit_vectors(leading.area_vectors)
    (a, of_a), (b, of_b) = _circle(leading.x), _circle(other.x)
    apart = b[j] - a[i]
    beside = np.linalg.norm(apart - (apart * normals[i]).sum(1)[:, None] * normals[i], axis=1)
    i, j = (one[beside < of_a[i] + of_b[j]] for one in (i, j))
    i, j = (one[_cosines(leading[i], other[j]) < FACING] for one in (i, j))
    if may_join:
        i, j = np.array([i, j])[:, may_join(leading[i], other[j])]
    leading, other = leading[i], other[j]
    seen = np.stack([_seen_along(normals[i], leading.x, other.x[:, k]) for k in range(d)], axis=1)
    across = np.broadcast_to(np.eye(d), (len(i), d, d))
    pair, corners = clipped(np.dstack([seen[..., :d], across, seen[..., d:]]), d)
    shares = abs(np.linalg.det(corners[..., :d]))
    is_real = (shares > 1e-12) & (np.bincount(pair, shares, len(i))[pair] > _SLIVER)
    return Pieces(leading[pair], other[pair], corners)[is_real]


def _circle(x: Array) -> tuple[Array, Array]:
    centres = x.mean(axis=1)
    return centres, np.linalg.norm(x - centres[:, None], axis=2).max(axis=1)


def is_blocked(model: Model, pieces: Pieces, faces: Faces) -> Mask:
    """Whether a face crosses each line of sight, as between two that are back to back.

    A third body also blocks it by filling it exactly.
    """
    boxes = _boxes(ends := pieces.ends)
    faces = faces.with_those_near(model, boxes)
    line, face = overlapping(boxes, faces.boxes()).T
    way, normals, sizes = (
        ends[:, 0] - ends[:, 1],
        unit_vectors(faces.area_vectors),
        _circle(faces.x)[1],
    )
    line, face = (
        one[abs((way[line] * normals[face]).sum(axis=1)) > _SLIVER * sizes[face]]
        for one in (line, face)
    )
    weights = _seen_along(way[line], faces.x[face], ends[line, 0])
    is_own = (faces.body[face] == [pieces.leading.body[line], pieces.other.body[line]]).any(axis=0)
    is_between = abs(weights[:, -1] - 0.5) < 0.5 + np.where(is_own, -1e-3, 1e-3)
    crosses = (weights[:, :-1].min(axis=1) > -1e-9) & is_between
    return np.bincount(line, crosses, len(ends)) > 0
