"""Arrays that all ranks write together, in an order that does not depend on their number."""

from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
import zarr
from numpy.typing import NDArray
from zarr.codecs import BloscCodec, Crc32cCodec

from elastra.components.model import Model
from elastra.engine.declarations import Entity, Indices
from elastra.engine.parallel.directory import Route
from elastra.engine.parallel.team import Team
from elastra.io.store.checked import StoredArray
from elastra.io.store.variables import Column

_MOST_SEGMENTS = 8


def create_array(
    path: Path, shape: Sequence[int], chunks: Sequence[int], dtype: Any, **options: Any
) -> Any:
    return zarr.create_array(
        path,
        shape=tuple(shape),
        chunks=tuple(max(1, size) for size in chunks),
        dtype=dtype,
        compressors=[BloscCodec(cname="zstd", clevel=1, shuffle="shuffle"), Crc32cCodec()],
        overwrite=True,
        # Every chunk is written, so one that is missing has been lost.
        config={"write_empty_chunks": True},
        **options,
    )


def open_for_writing(path: Path) -> Any:
    array = zarr.open_array(path, mode="r+", zarr_format=3)
    return array.with_config({"write_empty_chunks": True})


def chunk_rows(total: int) -> int:
    """Some 32 files an array for each frame, of 65,536 to a million rows."""
    return min(total, int(np.clip(-(-total // 32), 2**16, 2**20)))


class _Segment:
    """Some chunks of an array, of which each rank takes a run to write, for zarr has no locks."""

    def __init__(self, team: Team, ids: Indices, starts: Indices) -> None:
        """`starts` has the first row of each chunk, and then the end of the last."""
        bounds = starts[(len(starts) - 1) * np.arange(team.size + 1) // team.size]
        self.rows = slice(*bounds[team.rank : team.rank + 2].tolist())
        self.held = np.flatnonzero((ids >= starts[0]) & (ids < starts[-1])).astype(np.int32)
        self.route = Route(team, ids[self.held], bounds)
        self.places = (self.route.send(ids[self.held]) - self.rows.start).astype(np.int32)


class Sharing:
    """Moves arrays between the ranks and the store, a segment at a time to spare memory."""

    def __init__(self, world: Model, carrier: Entity) -> None:
        team, ids = world.team, world.global_ids(carrier)
        self.total = max(team.gather(int(ids.max(initial=-1)))) + 1
        self.chunk = chunk_rows(self.total)
        starts = np.append(np.arange(0, self.total, self.chunk), self.total)
        count = np.clip((len(starts) - 1) // team.size, 1, _MOST_SEGMENTS)
        cuts = pairwise((len(starts) - 1) * np.arange(count + 1) // count)
        self._segments = [_Segment(team, ids, starts[first : last + 1]) for first, last in cuts]
        self._team, self._count = team, len(ids)

    def write(
        self, array: Any, column: Column, shape: tuple[int, ...], dtype: Any, *frame: int
    ) -> None:
        """`array` is open, or else its path. Copies of a shared node are alike, so any may land."""
        for segment in self._segments:
            piece = np.zeros((segment.rows.stop - segment.rows.start, *shape), dtype)
            for entry in np.ndindex(shape):
                piece[(segment.places, *entry)] = segment.route.send(column(segment.held, *entry))
            with self._team.together():
                if len(piece) and isinstance(array, Path):
                    array = open_for_writing(array)
                for start in range(0, len(piece), self.chunk):
                    chunk, first = piece[start : start + self.chunk], segment.rows.start + start
                    array[(*frame, slice(first, first + len(chunk)))] = chunk

    def read(self, path: Path, width: int) -> NDArray:
        values = np.empty((self._count, width))
        for segment in self._segments:
            with self._team.together():
                piece = StoredArray(path)[segment.rows]
            values[segment.held] = segment.route.answer(piece[segment.places])
        return values
