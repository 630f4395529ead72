"""Turns the pairs that meet in this step into rows.

A node and a face, or two edges, are alike: r - u e1 - v e2 joins their nearest points, along the
normal e1 x e2. The normal is that of the step's start and (u, v) those of its end, which makes the
row exact at both.
"""

from elastra.engine.declarations import Array, Indices
from elastra.engine.kernels.compiler import compiled, inlined
from elastra.engine.kernels.vectors import (
    OUT_OF_PLANE,
    Vec,
    across,
    clamped,
    cross,
    length,
    unit,
    vec,
)
from elastra.systems.impulses.records import BODIES, BROKEN, Records, add_row, is_due

# A part can be the first to touch only if the surface around it leans away. These sines say how far
# it may lean in: to count at all, and to count while it slips off the other part.
LEANING, UPRIGHT = 0.3, 0.02
PARALLEL = 0.02  # sine of the angle below which two edges leave it to their ends
# Shares of a cell. A part that is deeper than CAUGHT has come in from the side, unless it is as far
# from any side; and deeper than LOST, it is beyond something thin.
ON_THE_RIM, CAUGHT, LOST = 1e-6, 0.02, 0.25
FACE, EDGES, SIDE = 0, 1, 2  # what a node meets; SIDE is a face in 2D


@inlined
def _frame(kind: int, p: Vec, q: Vec, a: Vec, b: Vec) -> tuple[Vec, Vec, Vec]:
    """r, e1 and e2, of a node p and a face q a b, or of the edges p q and a b."""
    if kind == EDGES:
        return p - a, b - a, p - q
    return p - q, a - q, b - q


@inlined
def _inside(kind: int, u: float, v: float) -> float:
    if kind == FACE:
        return min(u, v, 1 - u - v)
    return min(u, 1 - u) if kind == SIDE else min(u, 1 - u, v, 1 - v)


@inlined
def _beside(kind: int, u: float, v: float, for_u: Vec, for_v: Vec) -> float:
    """No more than how far the two parts are apart, across the normal."""
    if kind == FACE:
        return max(-u / length(for_u), -v / length(for_v), (u + v - 1) / length(for_u + for_v))
    return max(
        max(-u, u - 1) / length(for_u), 0.0 if kind == SIDE else max(-v, v - 1) / length(for_v)
    )


@inlined
def _within(kind: int, u: float, v: float) -> tuple[float, float]:
    u, v = clamped(u), 0.0 if kind == SIDE else clamped(v)
    whole = max(u + v, 1.0) if kind == FACE else 1.0
    return u / whole, v / whole


@inlined
def _node_lean(nodes: Records, ring: Indices, starts: Indices, p: int, n: Vec) -> float:
    lean = 1.0 if unit(vec(nodes[p].area)) @ n > 0.5 else -1.0
    for k in range(starts[p], starts[p + 1]):
        lean = max(lean, unit(vec(nodes[p].x) - vec(nodes[ring[k]].x)) @ n)
    return lean


@inlined
def _wings(nodes: Records, pairs: Indices, k: int, first: int) -> tuple[Vec, Vec, Vec]:
    """The directions in which an edge's two faces leave it, and the mean of their normals."""
    start = vec(nodes[pairs[k, first]].x)
    along = unit(vec(nodes[pairs[k, first + 1]].x) - start)
    left = unit(across(vec(nodes[pairs[k, first + 2]].x) - start, along))
    right = unit(across(vec(nodes[pairs[k, first + 3]].x) - start, along))
    return left, right, unit(cross(along, left - right))


@inlined
def _edge_lean(nodes: Records, pairs: Indices, k: int, n: Vec) -> tuple[float, Vec, bool, bool]:
    """Also the normal, toward the first edge; whether either is flat; whether they face square."""
    (a, b, out), (c, d, other_out) = _wings(nodes, pairs, k, 0), _wings(nodes, pairs, k, 4)
    n = n if (other_out - out) @ n > 0 else n * -1.0
    facing = min(-(out @ n), other_out @ n)
    lean = max(-(a @ n), -(b @ n), c @ n, d @ n) if facing > 0 else 1.0
    return lean, n, min(a @ b, c @ d) < -0.99, facing > 0.9


@compiled
def pair_rows(
    rows: Records,
    terms: Records,
    count: int,
    nodes: Records,
    work: Records,
    pairs: Indices,
    alarms: Array,
    kind: int,
    ring: Indices,
    starts: Indices,
    friction: float,
    dt: float,
    missed: float,
    slack: float,
    deepest: Array,
) -> int:
    """`slack` is a share of a cell by which parts that are apart still get a row."""
    skip = 2 * (kind == EDGES)
    for k in range(len(pairs)):
        ends = pairs[k, 0], pairs[k, 1], pairs[k, 2 + skip], pairs[k, 3 + skip]
        travel = stride = news = 0.0
        for end in ends:
            travel, stride = travel + work[end].travel, max(stride, work[end].stride)
            news += work[end].is_news
        if (travel + 4 * stride < alarms[k]) | (news == 0):
            continue
        p, q, a, b = nodes[ends[0]], nodes[ends[1]], nodes[ends[2]], nodes[ends[3]]
        r, e1, e2 = _frame(kind, vec(p.x), vec(q.x), vec(a.x), vec(b.x))
        vp, vq, va, vb = work[ends[0]].v, work[ends[1]].v, work[ends[2]].v, work[ends[3]].v
        dr, de1, de2 = _frame(kind, vec(vp) * dt, vec(vq) * dt, vec(va) * dt, vec(vb) * dt)
        e2 = OUT_OF_PLANE if kind == SIDE else e2
        area = cross(e1, e2)
        if area @ area <= (PARALLEL**2 if kind == EDGES else 1e-16) * (e1 @ e1) * (e2 @ e2):
            continue
        for_u, for_v = cross(e2, area) * (1 / (area @ area)), cross(area, e1) * (1 / (area @ area))
        u0, v0 = r @ for_u, r @ for_v
        n, size = unit(area), min(p.size, q.size, a.size, b.size)
        allowance = max(p.allowance, q.allowance, a.allowance, b.allowance)
        if _inside(kind, u0, v0) < 0 or abs(r @ n) > LOST * size:
            beside = _beside(kind, u0, v0, for_u, for_v) - (CAUGHT + slack) * size
            alarms[k] = travel + max(beside, abs(r @ n) - (LOST + slack) * size) - allowance
            if travel + 4 * stride < alarms[k]:
                continue
        u1, v1, move, u, v = u0, v0, dr, 0.0, 0.0
        for _ in range(3):  # each turn gains an order in how much the parts turn and stretch
            u, v = _within(kind, u1, v1)
            move = dr - de1 * u - de2 * v
            u1, v1 = u0 + move @ for_u, v0 + move @ for_v
        broken = missed if missed < 0 else BROKEN * size
        is_beside = _inside(kind, u0, v0) + 2 * (abs(u1 - u0) + abs(v1 - v0)) < -BROKEN
        if is_beside or abs(r @ n + move @ n) <= broken:
            continue

        if kind == EDGES:
            lean, n, is_flat, is_square = _edge_lean(nodes, pairs, k, n)
        else:
            lean, is_flat, is_square = _node_lean(nodes, ring, starts, ends[0], n), False, True
        gap, starts_in = r @ n, _inside(kind, u0, v0)
        depth = -gap - allowance
        if lean > LEANING or depth > (CAUGHT + is_square * min(max(starts_in, 0.0), LOST)) * size:
            continue
        if is_square:
            deepest[0] = max(deepest[0], min(depth / size, starts_in))
        # What is already in is eased out no faster than it moves, and so is never shot out.
        speed = length(move) if depth > BROKEN * size else max(-(move @ n), 0.0)
        eased = gap if gap > 0 else -min(max(depth, 0.0), speed / 2)
        if not is_due(eased - slack * size, move @ n, size, broken):
            continue

        # Where a flat edge is crossed at an end, the node there has its own row.
        if _inside(kind, u1, v1) < (ON_THE_RIM if is_flat else -ON_THE_RIM):
            # It ends beside the other part, but may clip its rim, or lie in a groove between two.
            when, turn = clamped(gap / (abs(move @ n) + 1e-300)), length(de1) / length(e1)
            crosses = _inside(kind, u0 + when * (u1 - u0), v0 + when * (v1 - v0))
            groove = (
                ON_THE_RIM + min(1.5 * max(-gap, 0.0) / size, BROKEN) + turn * length(move) / size
            )
            if lean > UPRIGHT + 2 * turn or eased + move @ n >= 0:
                continue
            if crosses < (ON_THE_RIM if is_flat else -groove):
                continue
        weights = (1 - v, v, u - 1, -u) if kind == EDGES else (1.0, u + v - 1, -u, -v)
        offset = n * (eased / dt)
        count = add_row(rows, terms, count, BODIES, ends, weights, n, offset, gap, size, friction)
    return count
