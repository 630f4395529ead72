"""A user's kernel that contributes to nodes, which ranks share."""

import elastra

VALENCE = elastra.Component("valence", "node", combine="sum", saved=True)


@elastra.kernel("cell", writes="valence", declares=[VALENCE])
def count_cells(cell, run):
    cell.nodes.share(valence=1.0)
