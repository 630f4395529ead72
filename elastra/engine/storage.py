"""How the numbers of one component lie in memory."""

import mmap
from contextlib import suppress
from typing import Any

import numpy as np

from elastra.engine.declarations import Array, Component, Indices, Layout
from elastra.engine.kernels.lanes import LANES
from elastra.engine.kernels.program import Field

_CACHE_LINE, _LARGE, _HUGE = 64, 2**19, 2**24  # bytes


def padded(count: int) -> int:
    return -(-count // LANES) * LANES


def _zeros(count: int, kind: np.dtype) -> np.ndarray:
    """A large array gets pages of its own, which cost nothing until they are touched."""
    if count * kind.itemsize < _LARGE:
        return np.zeros(count, kind)
    try:
        pages = mmap.mmap(-1, count * kind.itemsize, flags=mmap.MAP_PRIVATE)
    except OSError:
        raise MemoryError from None
    if len(pages) >= _HUGE:
        with suppress(AttributeError, OSError):
            pages.madvise(mmap.MADV_HUGEPAGE)
    return np.frombuffer(pages, kind)


class Storage:
    """Blocks of cells as (block, entry, lane); anything else as (row, entry)."""

    def __init__(self, component: Component, count: int, layout: Layout) -> None:
        self.count, self.layout = count, layout
        self.kind = {"cell": "blocks", "run": "run"}.get(component.carrier, "rows")
        self.stride = layout.width
        if self.kind == "rows" and layout.width > 1:
            self.stride = padded(layout.width)
        rows = 1 if self.kind == "run" else padded(count)
        # One spare row comes first: idle lanes scatter into it.
        kind = np.dtype(np.int8 if component.small else float)
        line = _CACHE_LINE // kind.itemsize
        buffer = _zeros((rows + 1) * self.stride + line, kind)
        start = self.stride + (-buffer.ctypes.data // kind.itemsize - self.stride) % line
        self.flat = buffer[start : start + rows * self.stride]
        self.address = buffer.ctypes.data + kind.itemsize * start
        self.table = self.flat.reshape(rows, self.stride)
        self.rows = self.table[:count, : layout.width]
        self.is_viewable = layout.is_dense and (self.kind != "blocks" or layout.width == 1)
        if component.initial:
            self.flat.fill(component.initial)

    def field(self, name: str) -> Field:
        return Field(name, self.stride, "bytes" if self.flat.itemsize == 1 else self.kind)

    def packed(self) -> Array:
        """(n, width)."""
        if self.kind != "blocks":
            return self.rows
        return self._blocks().reshape(-1, self.stride)[: self.count]

    def column(self, entry: Any, rows: Indices) -> Array:
        """One stored entry of some entities, without a copy of the rest."""
        return self.flat[self._places(entry, rows)]

    def put(self, rows: Indices, values: Array) -> None:
        """The values of some entities."""
        places = self._places(np.arange(self.layout.width), rows[:, None])
        self.flat[places] = self.layout.pack(values)

    def set_packed(self, values: Array) -> None:
        if self.kind != "blocks":
            self.rows[...] = values
            return
        whole, blocks = self.count // LANES, self._blocks()
        blocks[:whole] = values[: whole * LANES].reshape(whole, LANES, self.stride)
        blocks[whole:] = values[-1]
        blocks[whole:, : self.count % LANES] = values[whole * LANES :]

    def get(self) -> Array:
        """(n, *shape): a view if `is_viewable`, else a copy."""
        return self.layout.unpack(self.packed())

    def set(self, values: Array | float) -> None:
        whole = np.broadcast_to(values, (self.count, *self.layout.shape))
        self.set_packed(self.layout.pack(whole))

    def _places(self, entry: Any, rows: Indices) -> Indices:
        if self.kind != "blocks":
            return rows.astype(np.intp) * self.stride + entry
        block, lane = np.divmod(rows, LANES)
        return (block.astype(np.intp) * self.stride + entry) * LANES + lane

    def _blocks(self) -> Array:
        return self.flat.reshape(-1, self.stride, LANES).transpose(0, 2, 1)
