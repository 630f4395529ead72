"""Meeting points for ranks that do not know each other: each key has one rank that keeps it."""

import numpy as np
from numpy.typing import NDArray

from elastra.engine.declarations import Indices
from elastra.engine.parallel.team import Team


class Route:
    """Carries one row for each key to the key's keeper, and answers back.

    Rank r keeps the keys from `bounds[r]` up to `bounds[r + 1]`.
    """

    def __init__(self, team: Team, keys: Indices, bounds: Indices) -> None:
        self.team = team
        self._order = np.argsort(keys, kind="stable").astype(np.int32)
        self._counts = np.diff(np.searchsorted(keys[self._order], bounds))
        self._expected = np.array(team.all_to_all(self._counts.tolist()))

    @classmethod
    def evenly(cls, team: Team, keys: Indices) -> "Route":
        limit = max(team.gather(int(keys.max(initial=0)))) + 1
        bounds = [limit * rank // team.size for rank in range(team.size + 1)]
        return cls(team, keys, np.array(bounds))

    @property
    def senders(self) -> Indices:
        return np.repeat(np.arange(self.team.size), self._expected)

    def send(self, rows: NDArray) -> NDArray:
        return self.team.send_rows(rows[self._order], self._counts, self._expected)

    def answer(self, rows: NDArray) -> NDArray:
        received = self.team.send_rows(rows, self._expected, self._counts)
        answers = np.empty_like(received)
        answers[self._order] = received
        return answers


def number_globally(team: Team, keys: Indices) -> tuple[Indices, int]:
    """Each key's place among the sorted distinct keys of all ranks, and how many there are."""
    route = Route.evenly(team, keys)
    distinct, places = np.unique(route.send(keys), return_inverse=True)
    counts = team.gather(len(distinct))
    return route.answer(places + sum(counts[: team.rank])), sum(counts)


def shared_keys(team: Team, keys: Indices) -> dict[int, Indices]:
    """For each other rank that holds some of the same keys, those keys in rising order."""
    if team.size == 1:
        return {}
    route = Route.evenly(team, keys)
    received = route.send(keys)
    order = np.argsort(received, kind="stable")
    kept, holders = received[order], route.senders[order]
    notices = [np.empty((0, 3), dtype=np.int64)]  # (to whom, key, shared with)
    for gap in range(1, team.size):
        first = np.flatnonzero(kept[:-gap] == kept[gap:])
        if not len(first):
            break
        a, b = holders[first], holders[first + gap]
        notices += [np.column_stack([a, kept[first], b]), np.column_stack([b, kept[first], a])]
    table = np.concatenate(notices)
    mine = Route(team, table[:, 0], np.arange(team.size + 1)).send(table)
    return {int(rank): np.sort(mine[mine[:, 2] == rank, 1]) for rank in np.unique(mine[:, 2])}
