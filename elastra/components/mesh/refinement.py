"""Split each cell of a part into 4 or 8, conforming with the parts of other ranks."""

from itertools import combinations

import numpy as np

from elastra.components.mesh.part import Part
from elastra.engine.declarations import Array, Indices
from elastra.engine.parallel.directory import number_globally
from elastra.engine.parallel.team import Team

# Children, by number of corners. Midpoints follow the corners, edges in the order 01, 02, … 23.
_CHILDREN = {
    2: [[0, 2], [2, 1]],
    3: [[0, 3, 4], [3, 1, 5], [4, 5, 2], [3, 5, 4]],
    4: [[0, 4, 5, 6], [4, 1, 7, 8], [5, 7, 2, 9], [6, 8, 9, 3]],
}
# The octahedron left inside a tetrahedron, cut along each of its three diagonals.
_OCTAHEDRON = np.array([
    [[4, 9, 5, 6], [4, 9, 6, 8], [4, 9, 8, 7], [4, 9, 7, 5]],
    [[5, 8, 6, 4], [5, 8, 9, 6], [5, 8, 7, 9], [5, 8, 4, 7]],
    [[6, 7, 4, 5], [6, 7, 5, 9], [6, 7, 9, 8], [6, 7, 8, 4]],
])  # fmt: skip


def refine(part: Part, team: Team) -> Part:
    node_count = len(part.points)
    edges = np.unique(_edge_keys(part.cells, node_count))
    a, b = np.divmod(edges, node_count)
    points = np.concatenate([part.points, (part.points[a] + part.points[b]) / 2])
    low, high = np.sort([part.node_ids[a], part.node_ids[b]], axis=0)
    edge_ids, total_edges = number_globally(team, low * part.total_nodes + high)

    def children_of(simplices: Indices) -> Indices:
        midpoints = node_count + np.searchsorted(edges, _edge_keys(simplices, node_count))
        nodes = np.concatenate([simplices, midpoints], axis=1, dtype=np.int32)
        children = nodes[:, _CHILDREN[simplices.shape[1]]]
        if simplices.shape[1] == 4:
            children = np.concatenate([children, _inner_children(points, nodes)], axis=1)
        return children.reshape(-1, simplices.shape[1])

    brood = 2**part.dimension
    return Part(
        points=points,
        node_ids=np.concatenate([part.node_ids, part.total_nodes + edge_ids]),
        cells=children_of(part.cells),
        cell_ids=(part.cell_ids[:, None] * brood + np.arange(brood)).ravel(),
        cell_materials=part.cell_materials.repeat(brood),
        faces=children_of(part.faces),
        face_groups=part.face_groups.repeat(brood // 2, axis=0),
        total_nodes=part.total_nodes + total_edges,
        total_cells=part.total_cells * brood,
    )


def _edge_keys(simplices: Indices, node_count: int) -> Indices:
    first, second = zip(*combinations(range(simplices.shape[1]), 2), strict=True)
    a, b = simplices[:, first].astype(np.int64), simplices[:, second]
    return np.minimum(a, b) * node_count + np.maximum(a, b)


def _inner_children(points: Array, nodes: Indices) -> Indices:
    ends = _OCTAHEDRON[:, 0, :2]
    lengths = [np.linalg.norm(points[nodes[:, a]] - points[nodes[:, b]], axis=1) for a, b in ends]
    # The bias settles ties the same way wherever the mesh is placed.
    shortest = np.argmin(np.array(lengths) * [[1], [1 + 1e-8], [1 + 2e-8]], axis=0)
    return np.take_along_axis(nodes, _OCTAHEDRON[shortest].reshape(-1, 16), 1).reshape(-1, 4, 4)
