"""One rank's share of a problem, as a world of cells, nodes, patches, faces and materials."""

from dataclasses import replace
from typing import Any

import numpy as np

from elastra.components.materials.table import TabulatedMaterial, parameter_table
from elastra.components.mesh.curving import Nodes
from elastra.components.mesh.part import Part
from elastra.components.problem import Problem, sized
from elastra.engine.declarations import Array, Indices, Mask
from elastra.engine.errors import InputError
from elastra.engine.parallel.halo import Halo
from elastra.engine.parallel.team import Team
from elastra.engine.world import World


class Model(World):
    """A patch is the cells of one material around one node; with one material, it is the node."""

    def __init__(self, part: Part, problem: Problem, team: Team) -> None:
        part = replace(
            part, cell_ids=part.cell_ids.astype(np.int32 if part.total_cells < 2**31 else int)
        )
        super().__init__(team, part.dimension, part.cell_ids)
        self.part, self.problem = part, problem
        self.sizes["parameter"] = parameter_table(problem.materials).shape[1]
        self.sizes |= {
            "state": len(problem.state_names),
            "metric": min(len(problem.state_names), 1),
        }
        self.halos["node"] = Halo(team, part.node_ids)
        self._link("cell.nodes", part.cells)
        self._link("face.nodes", part.faces)
        self._link("cell.material", part.cell_materials[:, None])
        self._link_patches()
        cells, materials = self.links["cell.nodes"], self.links["cell.material"][:, 0]
        self.part = replace(part, cells=cells, cell_materials=materials)  # one copy of each
        self.counts |= {entity: len(halo.keys) for entity, halo in self.halos.items()}
        self.counts |= {"cell": len(cells), "face": len(part.faces)}
        self.counts["material"] = len(problem.materials)
        self.resources |= {"problem": problem, "cell_materials": materials}
        self.resources["nodes"] = self.nodes = Nodes(self.part)
        self.lookups["material"] = lambda item: TabulatedMaterial(
            problem.materials, item.row_of("material", "parameters")
        )

    def set_bodies(self, numbers: Indices, count: int) -> None:
        self.sizes["body"] = count
        self.resources["cell_bodies"] = numbers if count > 1 else np.broadcast_to(0, len(numbers))

    def set_rigid(self, is_rigid: Mask) -> None:
        """Of each cell. Those that are must come last, and their nodes and patches then do too."""
        bodies, count = self.resources["cell_bodies"], self.sizes["body"]
        self.resources["is_rigid_body"] = np.zeros(count, dtype=bool)
        if not self.problem.has_rigid:
            return
        rigid, others = (
            self.team.total(np.bincount(bodies[some], minlength=count)) > 0
            for some in (is_rigid, ~is_rigid)
        )
        with self.team.together():
            if (rigid & others).any():
                raise InputError(
                    "material.rigid: its where cuts through cells that mesh.refine splits; "
                    "select with region, or let it follow the faces of the unrefined mesh"
                )
        self.resources["is_rigid_body"], cells = rigid, int((~is_rigid).sum())
        self.work_on_first("cell", cells)
        self.work_on_first("node", int(self.links["cell.nodes"][:cells].max(initial=-1)) + 1)
        self.work_on_first("patch", int(self.links["cell.patches"][:cells].max(initial=-1)) + 1)

    def deformable(self, name: str) -> Array:
        """A component of cells, without the rigid ones."""
        return self[name].get()[: self.worked.get("cell")]

    def initially(self, name: str, points: Array, cells: Any = slice(None)) -> Array:
        """The velocity or pressure at one point of each of these cells; a later region prevails."""
        initial = self.problem.case.initial
        tables = {
            "initial": initial,
            **{f"initial.region.{k}": v for k, v in initial.region.items()},
        }
        chosen, values = (
            np.zeros(len(points), np.int16),
            np.zeros((len(points), self.dimension if name == "velocity" else 1)),
        )
        for number, region in enumerate(initial.region.values()):
            if getattr(region, name) is not None:
                chosen[self.resources["in_initial_region"][cells, number]] = number + 1
        for number, (key, table) in enumerate(tables.items()):
            if (texts := getattr(table, name)) is not None:
                texts = (
                    sized(texts, self.dimension, f"{key}.{name}") if name == "velocity" else [texts]
                )
                here = chosen == number if initial.region else slice(None)
                for axis, formula in enumerate(self.problem.formulae(texts, f"{key}.{name}")):
                    values[here, axis] = formula.at(points[here])
        return values

    def _link_patches(self) -> None:
        part, count = self.part, len(self.problem.materials)
        if count == 1:
            self.halos["patch"] = self.halos["node"]
            self.links["cell.patches"] = self.links["cell.nodes"]
            self._place("cell.patches", self.addresses[self.slots["cell.nodes"]])
            self._link("patch.material", np.zeros((len(part.points), 1), dtype=int))
            return
        corners = part.cells.astype(np.int64) * count + part.cell_materials[:, None]
        patches, rows = np.unique(corners, return_inverse=True)
        nodes, materials = np.divmod(patches, count)
        self.halos["patch"] = Halo(self.team, part.node_ids[nodes] * count + materials)
        self._link("cell.patches", rows.reshape(corners.shape))
        self._link("patch.material", materials[:, None])
