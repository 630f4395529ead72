"""One rank's entities, the links between them and the components that they hold."""

from collections.abc import Callable
from typing import Any

import numpy as np

from elastra.engine.declarations import Component, Entity, Indices, Layout
from elastra.engine.kernels.lanes import SPARE_ROW
from elastra.engine.kernels.program import Field
from elastra.engine.parallel.halo import Halo
from elastra.engine.parallel.team import Team
from elastra.engine.storage import Storage, padded

_MAX_FIELDS = 1024


class World:
    """`sizes` has the length of each named axis. `resources` holds whatever is not an array on
    entities, and `lookups` what a kernel's item offers beside its components. `worked` says on how
    many entities of a kind the kernels run, where that is not all.
    """

    def __init__(self, team: Team, dimension: int, cell_ids: Indices) -> None:
        self.team, self.dimension, self.cell_ids = team, dimension, cell_ids
        self.sizes = {"d": dimension, "corner": dimension + 1}
        self.counts: dict[Entity, int] = {"run": 1}
        self.worked: dict[Entity, int] = {}
        self.halos: dict[Entity, Halo] = {}
        self.resources: dict[str, Any] = {"dimension": dimension}
        self.lookups: dict[str, Callable[[Any], Any]] = {}
        self.components: dict[str, Component] = {}
        self.storage: dict[str, Storage] = {}
        self.links: dict[str, Indices] = {}
        self._ended_links: dict[str, Indices] = {}
        # Kernels find arrays through this table, so swapping two components copies nothing.
        self.addresses = np.zeros(_MAX_FIELDS, dtype=np.int64)
        self.slots: dict[str, int] = {}

    def __getitem__(self, name: str) -> Storage:
        return self.storage[name]

    def add(self, component: Component) -> None:
        layout = Layout(component.axes, self.sizes)
        storage = Storage(component, self.counts[component.carrier], layout)
        self.components[component.name] = component
        self.storage[component.name] = storage
        self._place(component.name, storage.address)

    def remove(self, name: str) -> None:
        del self.components[name], self.storage[name]

    def swap(self, first: str, second: str) -> None:
        storage, slots, addresses = self.storage, self.slots, self.addresses
        storage[first], storage[second] = storage[second], storage[first]
        addresses[slots[first]], addresses[slots[second]] = (
            storage[first].address,
            storage[second].address,
        )

    def work_on_first(self, entity: Entity, count: int) -> None:
        """The rest are then left to NumPy systems. Kernels get links that end there."""
        self.worked[entity] = count
        for name in [name for name in self.links if name.startswith(f"{entity}.")]:
            self._ended_links[name] = ended = _in_blocks(self.links[name][:count])
            self._place(name, ended.ctypes.data)

    def link_field(self, name: str) -> Field:
        return Field(name, self.links[name].shape[1], "link")

    def global_ids(self, carrier: Entity) -> Indices:
        return self.cell_ids if carrier == "cell" else self.halos[carrier].keys

    def _place(self, name: str, address: int) -> None:
        self.addresses[self.slots.setdefault(name, len(self.slots))] = address

    def _link(self, name: str, rows: Indices) -> None:
        whole = _in_blocks(rows)
        self.links[name] = whole[: len(rows)]
        self._place(name, whole.ctypes.data)


def _in_blocks(rows: Indices) -> Indices:
    whole = np.full((padded(len(rows)), rows.shape[1]), SPARE_ROW, dtype=np.int32)
    whole[: len(rows)] = rows
    return whole
