"""Arrays that all ranks write together, in an order that does not depend on their number."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import zarr
from numpy.typing import NDArray
from zarr.codecs import BloscCodec

from elastra.components.model import Model
from elastra.engine.declarations import Entity
from elastra.engine.parallel.directory import Route
from elastra.io.store.variables import Column


def create_array(
    path: Path, shape: Sequence[int], chunks: Sequence[int], dtype: Any, **options: Any
) -> Any:
    return zarr.create_array(
        path,
        shape=tuple(shape),
        chunks=tuple(max(1, size) for size in chunks),
        dtype=dtype,
        compressors=BloscCodec(cname="zstd", clevel=1, shuffle="shuffle"),
        overwrite=True,
        # Looking for chunks that need not be written costs more than writing them.
        config={"write_empty_chunks": True},
        **options,
    )


def open_array(path: Path, mode: Any = "r") -> Any:
    array = zarr.open_array(path, mode=mode, zarr_format=3)
    return array.with_config({"write_empty_chunks": True})


def chunk_rows(total: int) -> int:
    """Some 32 files an array for each frame, of 65,536 to a million rows."""
    return min(total, int(np.clip(-(-total // 32), 2**16, 2**20)))


class Sharing:
    """Gives each rank a run of whole chunks to write, for zarr has no locks."""

    def __init__(self, world: Model, carrier: Entity) -> None:
        team, ids = world.team, world.global_ids(carrier)
        self.total = max(team.gather(int(ids.max(initial=-1)))) + 1
        self.chunk = chunk_rows(self.total)
        chunks = -(-self.total // self.chunk)
        bounds = np.minimum(chunks * np.arange(team.size + 1) // team.size * self.chunk, self.total)
        self.rows = slice(*bounds[team.rank : team.rank + 2].tolist())
        self._route = Route(team, ids, bounds)
        self._places = (self._route.send(ids) - self.rows.start).astype(np.int32)
        self._team = team

    def write(
        self, path: Path, column: Column, shape: tuple[int, ...], dtype: Any, *frame: int
    ) -> None:
        """Copies of a shared node are identical, so it does not matter which one lands."""
        piece = np.zeros((self.rows.stop - self.rows.start, *shape), dtype)
        for entry in np.ndindex(shape):
            piece[(self._places, *entry)] = self._route.send(column(*entry))
        with self._team.together():
            array: Any = open_array(path, "r+") if len(piece) else None
            for start in range(0, len(piece), self.chunk):
                chunk, first = piece[start : start + self.chunk], self.rows.start + start
                array[(*frame, slice(first, first + len(chunk)))] = chunk

    def read(self, path: Path) -> NDArray:
        with self._team.together():
            piece = open_array(path)[self.rows]
        return self._route.answer(piece[self._places])
