"""What a component is: one named field on one kind of entity."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Literal, get_args

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Indices = NDArray[np.integer]
Mask = NDArray[np.bool_]
Entity = Literal["cell", "subcell", "node", "patch", "face", "material", "run"]
Combine = Literal["sum", "max", "min"]

UFUNCS: dict[str, np.ufunc] = {"sum": np.add, "max": np.maximum, "min": np.minimum}
IDENTITIES = {"sum": 0.0, "max": -np.inf, "min": np.inf}
ZERO = -1  # in a layout: an entry that is always zero, and not stored

_SYMMETRIC = {
    ("tensor", 3): [[0, 3, 5], [3, 1, 4], [5, 4, 2]],
    ("tensor", 2): [[0, 3, ZERO], [3, 1, ZERO], [ZERO, ZERO, 2]],
    ("matrix", 3): [[0, 3, 5], [3, 1, 4], [5, 4, 2]],
    ("matrix", 2): [[0, 2], [2, 1]],
}


@dataclass(frozen=True)
class Component:
    """A field of numbers with one value on each entity of a kind.

    `shape` lists the axes of one value: numbers, or "d" (space), "corner", "tensor" (symmetric
    3 x 3) and "matrix" (symmetric d x d). `state` is carried from step to step and checkpointed.
    `given` has a value before any system runs. `combine` says how contributions from several
    cells or ranks merge. `saved` goes into snapshots, or into the history for the run entity.
    `small` marks one small whole number on a cell, which is kept in a byte.
    """

    name: str
    entity: Entity
    shape: tuple[str | int, ...] = ()
    unit: str = "1"
    meaning: str = ""
    state: bool = False
    given: bool = False
    combine: Combine | None = None
    saved: bool = False
    initial: float = 0.0
    small: bool = False

    def __post_init__(self) -> None:
        if not self.name.isidentifier() or self.entity not in get_args(Entity):
            raise ValueError(
                f"component {self.name!r} needs a name like a Python variable's, "
                f"and one of the entities {', '.join(get_args(Entity))}"
            )

    @property
    def carrier(self) -> Entity:
        """The entity whose rows hold it: a cell carries its subcells."""
        return "cell" if self.entity == "subcell" else self.entity

    @property
    def axes(self) -> tuple[str | int, ...]:
        return ("corner", *self.shape) if self.entity == "subcell" else self.shape


class Layout:
    """Where each entry of a value is stored: symmetric tensors keep one triangle."""

    def __init__(self, axes: tuple[str | int, ...], sizes: Mapping[str, int]) -> None:
        slots = np.zeros((), dtype=int)
        self.width = 1
        for axis in axes:
            inner = _slots_along(axis, sizes)
            count = int(inner.max(initial=-1)) + 1
            absent = np.logical_or.outer(slots == ZERO, inner == ZERO)
            slots = np.where(absent, ZERO, np.add.outer(slots * count, inner))
            self.width *= count
        self.slots = slots
        self.shape = slots.shape
        self.is_dense = self.width == slots.size
        stored, first = np.unique(slots, return_index=True)
        self.entries = first[stored != ZERO]

    def compress(self, value: Any) -> list[Any]:
        """The stored entries of one value."""
        whole = np.broadcast_to(np.asarray(value, dtype=object), self.shape)
        return list(whole.ravel()[self.entries])

    def expand(self, stored: Iterable[Any]) -> Any:
        """One value from its stored entries."""
        return np.array([*stored, 0.0], dtype=object)[self.slots]

    def pack(self, values: NDArray) -> NDArray:
        """(n, *shape) to (n, width)."""
        flat = values.reshape(len(values), self.slots.size)
        return flat if self.is_dense else flat[:, self.entries]

    def unpack(self, stored: NDArray) -> NDArray:
        """(n, width) to (n, *shape): a view where every entry is stored."""
        if self.is_dense:
            return stored.reshape(len(stored), *self.shape)
        return np.where(self.slots == ZERO, 0.0, stored[:, self.slots])


def _slots_along(axis: str | int, sizes: Mapping[str, int]) -> Indices:
    if isinstance(axis, int):
        return np.arange(axis)
    if (axis, sizes["d"]) in _SYMMETRIC:
        return np.array(_SYMMETRIC[axis, sizes["d"]])
    return np.arange(sizes[axis])
