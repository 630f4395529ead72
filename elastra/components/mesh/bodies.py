"""The separate bodies of a mesh: sets of cells that hang together by their nodes."""

import numpy as np

from elastra.engine.declarations import Indices


def body_numbers(cells: Indices) -> Indices:
    """For each cell, in the order of each body's first cell."""
    from scipy.sparse import coo_array, csgraph

    first, others = cells[:, :1].repeat(cells.shape[1] - 1, axis=1).ravel(), cells[:, 1:].ravel()
    links = coo_array((np.ones(len(first), dtype=bool), (first, others)), (cells.max() + 1,) * 2)
    labels = csgraph.connected_components(links, directed=False)[1][cells[:, 0]]
    _, starts, numbers = np.unique(labels, return_index=True, return_inverse=True)
    return starts.argsort().argsort()[numbers].astype(np.int32)
