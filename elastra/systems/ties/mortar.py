"""The weights of a tie: integrals over the pieces in which its two surfaces overlap."""

from itertools import combinations

import numpy as np

from elastra.components.mesh.mesh import area_vectors, face_areas
from elastra.components.mesh.proximity import ANY, boxes_of, from_near, overlapping
from elastra.components.mesh.topology import FACES, find_rows
from elastra.components.model import Model
from elastra.engine.declarations import Array, Indices
from elastra.engine.errors import InputError
from elastra.engine.parallel.directory import Route

BRIDGED = 0.1  # of a face's longest side: the widest gap, unless the tie says
FACING = -0.5  # cosine of the normals, below which two faces may be tied
# Weights of the corners at points that integrate a quadratic exactly, on a line and a triangle.
_GAUSS = {2: 0.5 + (np.eye(2) - 0.5) / 3**0.5, 3: (1 + 3 * np.eye(3)) / 6}


def tie_terms(model: Model, number: int) -> tuple[Indices, Indices, Array]:
    """The length of each row that this rank keeps, and the keys and weights of their terms."""
    (key, tie), team, d = model.problem.ties[number], model.team, model.dimension
    sides = [_Side(model, name, tie.gap) for name in tie.surfaces]
    # The finer one leads, so that it cannot gape between the nodes of the other.
    is_swapped = sides[1].mean_area < (1 - 1e-6) * sides[0].mean_area
    leading, other = sides[:: -1 if is_swapped else 1]
    theirs = np.concatenate([other.table, from_near(team, leading.boxes, other.boxes, other.table)])
    i, j = overlapping(leading.boxes, theirs[:, :7]).T
    (x, keys, reach), (y, other_keys, other_reach) = (
        _parts(leading.table[i], d),
        _parts(theirs[j], d),
    )
    pair, area, own, across = _integration_points(x, y, np.maximum(reach, other_reach))
    if not team.total(len(pair)):
        problem = f"{key}: '{tie.surfaces[0]}' and '{tie.surfaces[1]}' do not meet"
        with team.together():
            if number < len(model.problem.case.tie):
                raise InputError(f"{problem}; name surfaces that face each other, or widen its gap")
        model.problem.warn(f"{problem}, so nothing is tied; move them together, or add a [[tie]]")
    ends = np.hstack([keys[pair, :d], other_keys[pair]])
    weights = (area[:, None] * own)[:, :, None] * np.hstack([own, -across])[:, None]
    leaders, ends = np.broadcast_arrays(keys[pair, :d, None], ends[:, None])
    route = Route.evenly(team, leaders.ravel())
    leaders, ends, weights = (route.send(one.ravel()) for one in (leaders, ends, weights))
    counts, ends, weights = _rows(leaders, ends, weights, model.part.total_nodes)
    return counts, ends, -weights if is_swapped else weights


class _Side:
    """`table` has a row for each face: its box, its reach, and its cell's keys and corners."""

    def __init__(self, model: Model, name: str, gap: float | None) -> None:
        part, d = model.part, model.dimension
        faces = part.faces[part.face_groups[:, model.problem.surfaces.index(name)]]
        cells = part.cells[np.isin(part.cells, faces).sum(axis=1) >= d]
        sides = (
            find_rows(cells[:, FACES[d + 1]].reshape(-1, d), faces) if len(faces) else faces[:, 0]
        )
        corners = np.column_stack([faces, cells.ravel()[sides]])
        x, areas = part.points[corners], face_areas(part.points, faces)
        lengths = [np.linalg.norm(x[:, a] - x[:, b], axis=1) for a, b in combinations(range(d), 2)]
        reach = np.full(len(faces), gap) if gap else BRIDGED * np.max(lengths, axis=0)
        self.boxes = boxes_of(part.points, faces, np.zeros(len(part.points)), ANY)
        self.boxes[:, :6] += reach[:, None] * np.repeat([-1, 1], 3)
        columns = [self.boxes, reach, part.node_ids[corners], x.reshape(-1, d * (d + 1))]
        self.table = np.column_stack(columns)
        self.mean_area = model.team.total(areas.sum()) / model.team.total(len(areas))


def _parts(table: Array, d: int) -> tuple[Array, Indices, Array]:
    return table[:, 9 + d :].reshape(-1, d + 1, d), table[:, 8 : 9 + d].astype(int), table[:, 7]


def _integration_points(x: Array, y: Array, reach: Array) -> tuple[Indices, Array, Array, Array]:
    """For each: its pair of faces, its area, and its weights in the one face and the other cell.

    Weights in the cell place the point exactly even across a gap, so the tie turns freely.
    """
    d = x.shape[2]
    normal, other_normal = (
        area_vectors(one[:, :d].reshape(-1, d), np.arange(d * len(one)).reshape(-1, d))
        for one in (x, y)
    )
    size = np.linalg.norm(normal, axis=1)
    normal /= size[:, None]
    facing = np.flatnonzero(
        (normal * other_normal).sum(1) < FACING * np.linalg.norm(other_normal, axis=1)
    )
    # The other face's corners as seen along the normal, in weights of this one's.
    seen = _weights_in(x[facing, :d], x[facing, 0] + normal[facing], y[facing, :d])[..., :d]
    pair, pieces = _clipped(seen)
    pair = facing[pair]
    share = abs(np.linalg.det(pieces))
    own = _GAUSS[d] @ pieces
    points = own @ x[pair, :d]
    on_face = _weights_in(y[pair, :d], y[pair, 0] + normal[pair], points)
    in_cell = _weights_in(y[pair, :d], y[pair, d], points)
    is_tied = (abs(on_face[..., d].mean(axis=1)) <= reach[pair]) & (share > 1e-12)
    # In a sliver the weights would be huge, so there the gap is carried along unturned.
    on_face[..., 0] += on_face[..., d]
    on_face[..., d] = 0.0
    across = np.where(abs(in_cell[..., d:]) < 2, in_cell, on_face)
    kept = pair[is_tied]
    areas = (size[kept] * share[is_tied] / d).repeat(d)
    return kept.repeat(d), areas, own[is_tied].reshape(-1, d), across[is_tied].reshape(-1, d + 1)


def _weights_in(face: Array, apex: Array, points: Array) -> Array:
    """Of several points for each simplex."""
    edges = np.concatenate([face[:, 1:], apex[:, None]], axis=1) - face[:, :1]
    others = np.linalg.solve(edges.swapaxes(1, 2), (points - face[:, :1]).swapaxes(1, 2))
    weights = np.concatenate([1 - others.sum(axis=1, keepdims=True), others], axis=1)
    return weights.swapaxes(1, 2)


def _clipped(simplices: Array) -> tuple[Indices, Array]:
    """The parts of some simplices in which no weight is negative, and the simplex each is from."""
    d = simplices.shape[1]
    simplices = simplices.copy()
    simplices[..., 0] = 1 - simplices[..., 1:].sum(axis=2)
    origins = np.arange(len(simplices))
    for axis in range(d):
        order = np.argsort(-simplices[..., axis], axis=1, kind="stable")
        corners = np.take_along_axis(simplices, order[..., None], axis=1)
        inside = (corners[..., axis] > 0).sum(axis=1)
        pieces, sources = [corners[inside == d]], [origins[inside == d]]
        for count, patterns in _PIECES[d].items():
            some = corners[inside == count]
            for pattern in patterns:
                pieces.append(np.stack([_cut(some, a, b, axis) for a, b in pattern], axis=1))
                sources.append(origins[inside == count])
        simplices, origins = np.concatenate(pieces), np.concatenate(sources)
    return origins, simplices


# By the count of corners inside: the corners of each piece, as a corner or the cut on a side.
_PIECES = {
    2: {1: [[(0, 0), (0, 1)]]},
    3: {1: [[(0, 0), (0, 1), (0, 2)]], 2: [[(0, 0), (1, 1), (1, 2)], [(0, 0), (1, 2), (0, 2)]]},
}


def _cut(corners: Array, a: int, b: int, axis: int) -> Array:
    start, end = corners[:, a], corners[:, b]
    return start if a == b else start + (start / (start - end + 1e-300))[:, [axis]] * (end - start)


def _rows(
    leaders: Indices, ends: Indices, weights: Array, total_nodes: int
) -> tuple[Indices, Indices, Array]:
    """Sums the terms of each leading node, and scales them so that its own side weighs about 1."""
    entries, places = np.unique(leaders * total_nodes + ends, return_inverse=True)
    totals, areas = (np.bincount(places, w, len(entries)) for w in (weights, abs(weights) / 2))
    row = np.unique(entries // total_nodes, return_inverse=True)[1]
    sums = totals / np.bincount(row, areas)[row]
    # Where the surfaces already share their nodes, nothing is left to tie.
    kept = (abs(sums) > 1e-14) & (np.bincount(row, abs(sums))[row] > 1e-6)
    return np.unique(row[kept], return_counts=True)[1], entries[kept] % total_nodes, sums[kept]
