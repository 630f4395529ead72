"""Loads and stores for one block of entities, in LLVM's terms.

Cells are stored in blocks, (block, entry, lane), so one load fills a register. Nodes are stored
in rows, (node, entry), because cells reach them at random: four rows are loaded whole and then
transposed.
"""

from functools import reduce

from llvmlite import ir
from numba.core.cgutils import get_or_insert_function

from elastra.engine.kernels.arithmetic import (
    DOUBLE,
    INT32,
    INT64,
    REALS,
    Arithmetic,
    Register,
    constant,
)
from elastra.engine.kernels.lanes import LANES
from elastra.engine.kernels.program import Field

_BYTES = ir.VectorType(ir.IntType(8), LANES)
_AHEAD = 16  # cells


class Block:
    """Access to the entities `first` to `first + LANES`."""

    def __init__(
        self, maths: Arithmetic, addresses: dict[Field, Register], first: Register
    ) -> None:
        self.maths, self.builder = maths, maths.builder
        self.addresses, self.first = addresses, first
        self._gathered: dict[tuple[object, ...], list[Register]] = {}

    def own(self, field: Field, entry: int) -> Register:
        if field.kind == "blocks":
            return self._load(field, self.first, entry * LANES)
        if field.kind == "bytes":
            return self.builder.sitofp(self.builder.load(self._bytes(field), align=1), REALS)
        if field.kind == "run":
            return self.join([self.builder.load(self.pointer(field, INT64(0), entry))] * LANES)
        if field.stride == 1:
            return self._load(field, self.first, 0)
        return self._gather(field, entry, None, [self._own_rows()])

    def linked(self, field: Field, entry: int, link: Field, corner: int) -> Register:
        return self._gather(field, entry, (link, corner), [self.rows(link, corner)])

    def summed(self, field: Field, entry: int, link: Field) -> Register:
        """The sum over a cell's corners, which needs one transposition instead of one each."""
        return self._gather(field, entry, link, [self.rows(link, k) for k in range(link.stride)])

    def store(self, field: Field, values: list[Register]) -> None:
        if field.kind == "bytes":
            self.builder.store(self.builder.fptosi(values[0], _BYTES), self._bytes(field), align=1)
            return
        if field.kind == "blocks" or field.stride == 1:
            for entry, value in enumerate(values):
                self._store(value, field, self.first, entry * LANES)
            return
        for row, pieces in zip(self._own_rows(), self._as_rows(values), strict=True):
            for number, piece in enumerate(pieces):
                self._store(piece, field, row, number * LANES)

    def scatter(
        self, combine: str, field: Field, values: list[Register], rows: list[Register]
    ) -> None:
        """Merge lane by lane, since two lanes may name the same row."""
        if field.stride == 1:
            for lane, row in enumerate(rows):
                value = self.builder.extract_element(values[0], INT32(lane))
                self.merge_into(combine, self.pointer(field, row, 0), value)
            return
        for row, pieces in zip(rows, self._as_rows(values), strict=True):
            for number, piece in enumerate(pieces):
                old = self._load(field, row, number * LANES)
                self._store(self.maths.merge(combine, old, piece), field, row, number * LANES)

    def prefetch(self, field: Field) -> None:
        """A kernel walks more arrays at once than the processor can follow by itself."""
        signature = ir.FunctionType(ir.VoidType(), [DOUBLE.as_pointer(), INT32, INT32, INT32])
        function = get_or_insert_function(self.builder.module, signature, "llvm.prefetch.p0")
        ahead = self.builder.add(self.first, INT64(_AHEAD))
        for offset in range(0, field.stride * LANES, 8):
            self.builder.call(
                function, [self.pointer(field, ahead, offset), INT32(0), INT32(3), INT32(1)]
            )

    def merge_into(self, combine: str, pointer: Register, value: Register) -> None:
        self.builder.store(self.maths.merge(combine, value, self.builder.load(pointer)), pointer)

    def rows(self, link: Field, corner: int) -> list[Register]:
        """Loaded afresh each time, which is cheaper than keeping them across a long kernel."""
        pointers = [self.pointer(link, self.first, k * link.stride + corner) for k in range(LANES)]
        return [self.builder.sext(self.builder.load(pointer), INT64) for pointer in pointers]

    def pointer(self, field: Field, row: Register, offset: int) -> Register:
        element = {"link": INT32, "bytes": _BYTES.element}.get(field.kind, DOUBLE)
        base = self.builder.inttoptr(self.addresses[field], element.as_pointer())
        start = self.builder.gep(base, [self.builder.mul(row, INT64(field.stride))])
        return self.builder.gep(start, [INT64(offset)])

    def _bytes(self, field: Field) -> Register:
        return self.builder.bitcast(self.pointer(field, self.first, 0), _BYTES.as_pointer())

    def _own_rows(self) -> list[Register]:
        return [self.builder.add(self.first, INT64(lane)) for lane in range(LANES)]

    def _gather(self, field: Field, entry: int, route: object, sets: list[Register]) -> Register:
        start = entry - entry % LANES
        key = (field, start, route)
        if key not in self._gathered:
            self._gathered[key] = self._columns(field, start, sets)
        return self._gathered[key][entry - start]

    def _columns(self, field: Field, start: int, sets: list[list[Register]]) -> list[Register]:
        def fetch(row: Register) -> Register:
            if field.stride == 1:
                return self.builder.load(self.pointer(field, row, 0))
            return self._load(field, row, start)

        lanes = [reduce(self.builder.fadd, map(fetch, rows)) for rows in zip(*sets, strict=True)]
        return [self.join(lanes)] if field.stride == 1 else self._transpose(lanes)

    def _as_rows(self, values: list[Register]) -> list[tuple[Register, ...]]:
        """For each lane, the pieces of its row."""
        padded = values + [constant(0.0)] * (-len(values) % LANES)
        squares = [self._transpose(padded[k : k + LANES]) for k in range(0, len(padded), LANES)]
        return list(zip(*squares, strict=True))

    def _transpose(self, square: list[Register]) -> list[Register]:
        a, b, c, d = square
        halves, evens_odds = ([0, 1, 4, 5], [2, 3, 6, 7]), ([0, 4, 2, 6], [1, 5, 3, 7])
        mixed = [(self._shuffle(a, c, half), self._shuffle(b, d, half)) for half in halves]
        return [self._shuffle(*pair, picks) for pair in mixed for picks in evens_odds]

    def _shuffle(self, a: Register, b: Register, picks: list[int]) -> Register:
        return self.builder.shuffle_vector(a, b, ir.VectorType(INT32, LANES)(picks))

    def join(self, numbers: list[Register]) -> Register:
        register = constant(0.0)
        for lane, number in enumerate(numbers):
            register = self.builder.insert_element(register, number, INT32(lane))
        return register

    def _load(self, field: Field, row: Register, offset: int) -> Register:
        pointer = self.builder.bitcast(self.pointer(field, row, offset), REALS.as_pointer())
        return self.builder.load(pointer, align=8)

    def _store(self, value: Register, field: Field, row: Register, offset: int) -> None:
        pointer = self.builder.bitcast(self.pointer(field, row, offset), value.type.as_pointer())
        self.builder.store(value, pointer, align=8)
