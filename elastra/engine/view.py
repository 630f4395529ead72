"""The world as a NumPy system sees it: only what it declared, as ordinary arrays."""

from typing import Any

import numpy as np

from elastra.engine.declarations import IDENTITIES, UFUNCS, Array, Combine, Indices
from elastra.engine.system import AccessError, System
from elastra.engine.world import World


def _numbers(world: World, system: System) -> dict[str, Array]:
    return {
        name: world[name].flat
        for name in (*system.reads, *system.writes)
        if world[name].kind == "run" and not world[name].layout.shape
    }


class View:
    """Components are attributes: (n, ...) arrays, or plain values for those of the run."""

    _world: World
    _system: System
    _copies: dict[str, Array]
    _numbers: dict[str, Array]

    def __new__(cls, world: World, system: System) -> "View":
        """Numbers of the run are read in every step, and a property is far the quickest way."""
        getters = {
            name: property(lambda _, read=flat.item: read())  # type: ignore[misc]
            for name, flat in _numbers(world, system).items()
        }
        return object.__new__(type(cls.__name__, (cls,), getters))

    def __init__(self, world: World, system: System) -> None:
        vars(self).update(
            _world=world,
            _system=system,
            _copies={},
            _numbers=_numbers(world, system),
            team=world.team,
            halos=world.halos,
            sizes=world.sizes,
            declarations=world.components,
            connectivity=world.links["cell.nodes"],
            faces=world.links["face.nodes"],
            cell_ids=world.cell_ids,
            memo={},
            **world.resources,
        )

    def __getattr__(self, name: str) -> Any:
        self._system.check_read(name)
        storage = self._world[name]
        if name in self._copies:
            return self._copies[name]
        values = storage.get()[0] if storage.kind == "run" else storage.get()
        if name not in self._system.writes:
            values.flags.writeable = False
        if not storage.is_viewable:
            self._copies[name] = values
        return values

    def __setattr__(self, name: str, values: Any) -> None:
        self._system.check_write(name)
        if name in self._numbers:
            self._numbers[name][0] = values
            return
        self._copies.pop(name, None)
        storage = self._world[name]
        if isinstance(values, float):
            storage.flat.fill(values)
            return
        try:
            storage.set(values)
        except ValueError:
            shape = (storage.count, *storage.layout.shape)
            raise AccessError(
                f"system '{self._system.name}' gives '{name}' the shape {np.shape(values)}; "
                f"it needs {shape}"
            ) from None

    def run(self) -> None:
        self._system.function(self)
        while self._copies:
            name, values = self._copies.popitem()
            if name in self._system.writes:
                self._world[name].set(values)

    def at(self, name: str, rows: Indices) -> Array:
        """A copy of a component on a few entities, without unpacking it on the rest."""
        return self._world[name].layout.unpack(self.entries(name, rows))

    def entries(self, name: str, rows: Indices) -> Array:
        """The same, as it is stored: (n, entries)."""
        self._system.check_read(name)
        storage = self._world[name]
        return storage.column(np.arange(storage.layout.width), rows[:, None])

    def table(self, name: str) -> Array:
        """A component of nodes or faces as it lies in memory, padded, for compiled loops."""
        self._system.check_read(name)
        return self._world.storage[name].table

    def put(self, name: str, rows: Indices, values: Array) -> None:
        """Sets a component on a few entities."""
        self._system.check_write(name)
        self._world[name].put(rows, values)

    def stored(self, name: str) -> Array:
        """A component of nodes, patches or the run, as the (n, entries) table that holds it."""
        self._system.check_write(name)
        return self._world.storage[name].rows

    def swap(self, first: str, second: str) -> None:
        self._system.check_write(first)
        self._system.check_write(second)
        self._world.swap(first, second)

    def around_corners(self, values: Array, combine: Combine) -> Array:
        """For each cell and corner, the sum, max or min of `values` over the cells there.

        It spans ranks, so every rank must call it. Cells of other materials are left out.
        """
        patches = self._world.links["cell.patches"]
        merged = np.full((self._world.counts["patch"], *values.shape[1:]), IDENTITIES[combine])
        for corner in patches.T:
            UFUNCS[combine].at(merged, corner, values)
        self._world.halos["patch"].merge([(merged.reshape(len(merged), -1), combine)])
        return merged[patches]
