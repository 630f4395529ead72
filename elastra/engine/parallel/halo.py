"""The nodes that a rank shares with its neighbours."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from elastra.engine.declarations import IDENTITIES, UFUNCS, Array, Indices, Mask
from elastra.engine.parallel.directory import shared_keys
from elastra.engine.parallel.team import Team


class Halo:
    def __init__(self, team: Team, keys: Indices) -> None:
        """`keys` names each local row in a way that all ranks agree on."""
        self.team, self.keys = team, keys
        self._order = np.argsort(keys) if team.size > 1 else keys[:0]
        self.rows_with = {rank: self._rows(some) for rank, some in shared_keys(team, keys).items()}
        self.shared = np.unique(np.concatenate([keys[:0], *self.rows_with.values()]))
        self._places = {
            rank: np.searchsorted(self.shared, rows) for rank, rows in self.rows_with.items()
        }

    def owned(self) -> Mask:
        """The lowest rank that holds a row counts it in sums and writes it to the store."""
        owned = np.ones(len(self.keys), dtype=bool)
        for rank, rows in self.rows_with.items():
            owned[rows] &= rank > self.team.rank
        return owned

    def merge(self, tables: Sequence[tuple[Array, str]]) -> None:
        """Combine the shared rows of some (n, width) tables, with one message to each neighbour.

        Sums run in rank order, so that all copies of a row stay identical to the last bit.
        """
        if not self.rows_with:
            return
        mine = np.concatenate([table[self.shared] for table, _ in tables], axis=1)
        parts = self.team.swap({rank: mine[places] for rank, places in self._places.items()})
        parts[self.team.rank] = mine
        start = 0
        for table, combine in tables:
            columns = slice(start, start := start + table.shape[1])
            merged = np.full((len(mine), table.shape[1]), IDENTITIES[combine])
            for rank in sorted(parts):
                places = self._places.get(rank, slice(None))
                merged[places] = UFUNCS[combine](merged[places], parts[rank][:, columns])
            table[self.shared] = merged

    def pool(self, rows: Indices, records: NDArray) -> tuple[Indices, NDArray]:
        """Records attached to rows, with those that other ranks attach to the same rows."""
        outgoing: list[tuple[Indices, NDArray] | None] = [None] * self.team.size
        for rank, shared in self.rows_with.items():
            chosen = np.isin(rows, shared)
            outgoing[rank] = self.keys[rows[chosen]], records[chosen]
        incoming = [piece for piece in self.team.all_to_all(outgoing) if piece]
        all_rows = [rows, *(self._rows(keys) for keys, _ in incoming)]
        return np.concatenate(all_rows), np.concatenate([records, *(r for _, r in incoming)])

    def _rows(self, keys: Indices) -> Indices:
        return self._order[np.searchsorted(self.keys, keys, sorter=self._order)]
