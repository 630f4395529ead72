"""Kernels work on whole blocks. When they must stop within one, the rest of it is put back."""

from collections.abc import Callable, Mapping
from typing import Any

import numba
import numpy as np
from numba.extending import intrinsic

from elastra.engine.declarations import Indices
from elastra.engine.kernels.compiler import compiled
from elastra.engine.kernels.lanes import LANES
from elastra.engine.kernels.program import Field, Program


def sparing_tail(
    launch: Callable[[], None],
    program: Program,
    count: int,
    addresses: Indices,
    slots: Mapping[str, int],
) -> Callable[[], None]:
    """The same launch, which leaves every entity from `count` on as it was."""
    stored = {effect.field for effect in program.effects if effect.action == "store"}
    runs = [(slots[field.name], *run) for field in stored for run in _tail(field, count)]
    if not (runs and count % LANES):
        return launch
    table = np.array(runs, dtype=np.int64)
    kept = np.empty(table[:, 2].sum(), np.uint8)

    def spare() -> None:
        _copy(addresses, table, kept, False)
        launch()
        _copy(addresses, table, kept, True)

    return spare


def _tail(field: Field, count: int) -> list[tuple[int, int]]:
    """The start and the length of each run of its bytes."""
    (block, lane), width = divmod(count, LANES), field.stride
    if field.kind == "rows":
        return [(8 * count * width, 8 * (LANES - lane) * width)]
    size = 1 if field.kind == "bytes" else 8
    starts = (block * width + np.arange(width)) * LANES + lane
    return [(size * start, size * (LANES - lane)) for start in starts.tolist()]


@intrinsic
def _pointer(_: Any, address: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.inttoptr(arguments[0], context.get_value_type(signature.return_type))

    return numba.types.CPointer(numba.uint8)(address), generate


@compiled
def _copy(addresses: Indices, runs: Indices, kept: Any, is_back: bool) -> None:
    k = 0
    for run in range(len(runs)):
        memory: Any = _pointer(addresses[runs[run, 0]] + runs[run, 1])  # type: ignore[call-arg]
        for i in range(runs[run, 2]):
            if is_back:
                memory[i] = kept[k]
            else:
                kept[k] = memory[i]
            k += 1
