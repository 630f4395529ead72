"""One rank's entities, the links between them and the components that they hold."""

from dataclasses import replace

import numpy as np

from elastra.components.declarations import Component, Entity, Indices, Layout
from elastra.components.formulae.moments import moment_count
from elastra.components.kernels.lanes import SPARE_ROW
from elastra.components.kernels.program import Field
from elastra.components.materials.table import parameter_table
from elastra.components.mesh.part import Part
from elastra.components.parallel.halo import Halo
from elastra.components.parallel.team import Team
from elastra.components.problem import Problem
from elastra.components.storage import Storage, padded

_MAX_FIELDS = 1024


class World:
    """A patch is the cells of one material around one node; with one material, it is the node."""

    def __init__(self, part: Part, problem: Problem, team: Team) -> None:
        self.part, self.problem, self.team = part, problem, team
        self.dimension = part.dimension
        self.sizes = {
            "d": part.dimension,
            "corner": part.dimension + 1,
            "moment": moment_count(part.dimension),
            "parameter": parameter_table(problem.materials).shape[1],
            "wall": problem.wall_count,
            "probe": problem.probe_count,
        }
        self.components: dict[str, Component] = {}
        self.storage: dict[str, Storage] = {}
        self.links: dict[str, Indices] = {}
        # Kernels find arrays through this table, so swapping two components copies nothing.
        self.addresses = np.zeros(_MAX_FIELDS, dtype=np.int64)
        self.slots: dict[str, int] = {}
        self.halos: dict[Entity, Halo] = {"node": Halo(team, part.node_ids)}
        self._link("cell.nodes", part.cells)
        self._link("face.nodes", part.faces)
        self._link("cell.material", part.cell_materials[:, None])
        self._link_patches()
        cells, materials = self.links["cell.nodes"], self.links["cell.material"][:, 0]
        self.part = replace(part, cells=cells, cell_materials=materials)  # one copy of each
        self.counts: dict[Entity, int] = {
            "cell": len(part.cells),
            "node": len(part.points),
            "patch": len(self.halos["patch"].keys),
            "face": len(part.faces),
            "material": len(problem.materials),
            "run": 1,
        }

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

    def link_field(self, name: str) -> Field:
        return Field(name, self.links[name].shape[1], "link")

    def global_ids(self, carrier: Entity) -> Indices:
        if carrier == "cell":
            return self.part.cell_ids
        return self.halos[carrier].keys

    def _place(self, name: str, address: int) -> None:
        self.addresses[self.slots.setdefault(name, len(self.slots))] = address

    def _link(self, name: str, rows: Indices) -> None:
        whole = np.full((padded(len(rows)), rows.shape[1]), SPARE_ROW, dtype=np.int32)
        whole[: len(rows)] = rows
        self.links[name] = whole[: len(rows)]
        self._place(name, whole.ctypes.data)

    def _link_patches(self) -> None:
        part, count = self.part, len(self.problem.materials)
        if count == 1:
            self.halos["patch"] = self.halos["node"]
            self.links["cell.patches"] = self.links["cell.nodes"]
            self._place("cell.patches", self.addresses[self.slots["cell.nodes"]])
            return
        corners = part.cells.astype(np.int64) * count + part.cell_materials[:, None]
        patches, rows = np.unique(corners, return_inverse=True)
        nodes, materials = np.divmod(patches, count)
        self.halos["patch"] = Halo(self.team, part.node_ids[nodes] * count + materials)
        self._link("cell.patches", rows.reshape(corners.shape))
