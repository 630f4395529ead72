"""The files that a case's mesh comes from, and what its keys ask of the parts in each."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, field

import numpy as np

from elastra.components.keys import AddedFile, MeshTable
from elastra.components.mesh.names import matching, unknown
from elastra.components.mesh.splitting import SHAPES
from elastra.engine.errors import InputError, listed, suggestion
from elastra.io.meshes.cad.geometry import Geometry
from elastra.io.meshes.cad.orders import Wishes
from elastra.io.meshes.raw import RawMesh


@dataclass
class File:
    """Its regions list solids if it is a geometry, and elements if it is a mesh."""

    label: str  # in messages
    content: Geometry | RawMesh
    wishes: Wishes
    added: AddedFile | None = None
    regions: dict[str, Collection[int]] = field(init=False)
    surfaces: dict[str, Collection[int]] = field(init=False)

    def __post_init__(self) -> None:
        content, prefix = self.content, f"{self.added.title}/" if self.added else ""
        if isinstance(content, Geometry):
            self.members = np.arange(len(content.parts))
            regions, surfaces = content.regions, content.surfaces
        else:
            self.members, surfaces = _solid_elements(content), {}
            groups = {name: np.concatenate([[], *rows]) for name, rows in content.groups.items()}
            is_solid = np.zeros(content.element_count, dtype=bool)
            is_solid[self.members] = True
            groups = {name: rows.astype(int) for name, rows in groups.items()}
            regions = {
                k: rows[is_solid[rows]] for k, rows in groups.items() if is_solid[rows].any()
            }
        self.regions = {prefix + name: rows for name, rows in regions.items()}
        self.surfaces = {prefix + name: rows for name, rows in surfaces.items()}
        if self.added:
            self.regions[self.added.title] = self.members

    @property
    def is_omitted(self) -> bool:
        return 0 < len(self.members) == len(self.wishes.omitted)


def ask(files: list[File], table: MeshTable, coarse: Collection[str]) -> list[str]:
    """Fills in each file's wishes, and returns notes. A name is sought in all files at once."""
    regions = {name: file for file in files for name in file.regions}
    notes = []
    for pattern in table.omit or ():
        if not (names := matching(pattern, regions)):
            raise InputError(
                f"mesh.omit: {unknown(pattern, 'part')}; {suggestion(pattern, regions)}"
            )
        for name in names:
            regions[name].wishes.omitted.update(np.asarray(regions[name].regions[name]).tolist())
    if omitted := [name for file in files for name in _omitted(file)]:
        notes.append(f"mesh.omit: leaves out {listed([repr(name) for name in omitted])}")
    for name in (name for pattern in coarse for name in matching(pattern, regions)):
        if isinstance((file := regions[name]).content, Geometry):
            file.wishes.coarse.update(file.regions[name])
    return notes + list(_ask_sizes(files, regions, table))


def _ask_sizes(files: list[File], regions: dict[str, File], table: MeshTable) -> Iterator[str]:
    """Where several sizes apply, the least does."""
    surfaces = {name: file for file in files for name in file.surfaces}
    known = regions | surfaces
    for pattern, size in (table.sizes or {}).items():
        head, slash, tail = pattern.rpartition("/")
        if is_part := tail.startswith("part:") and pattern not in known:
            pattern = head + slash + tail.removeprefix("part:")
        if not (names := matching(pattern, regions if is_part else known)):
            remedy = suggestion(pattern, known) if known else "it is for CAD files, so remove it"
            raise InputError(f"mesh.sizes: {unknown(pattern, 'face or part')}; {remedy}")
        for name in names:
            if not isinstance((file := known[name]).content, Geometry):
                raise InputError(
                    f"mesh.sizes: '{name}' is in a mesh, whose cells are made already; remove it"
                )
            is_face = name in surfaces and not is_part
            if is_face and name == pattern and name in regions and tail.isdecimal():
                yield f"mesh.sizes: '{name}' is the face; the solid is '{head}{slash}part:{tail}'"
            sizes = file.wishes.on_faces if is_face else file.wishes.in_solids
            own = size / (file.added.scale if file.added else 1)
            for member in (file.surfaces if is_face else file.regions)[name]:
                sizes[member] = min(sizes.get(member, own), own)


def _omitted(file: File) -> list[str]:
    if file.added and file.is_omitted:
        return [file.added.title]
    omitted, prefix = file.wishes.omitted, f"{file.added.title}/" if file.added else ""
    if isinstance(file.content, Geometry):
        return [prefix + file.content.parts[solid] for solid in sorted(omitted)]
    return [name for name, rows in file.regions.items() if omitted and omitted.issuperset(rows)]


def _solid_elements(raw: RawMesh) -> np.ndarray:
    top = max((SHAPES[block.shape][0] for block in raw.blocks), default=0)
    rows = [b.first + np.arange(len(b.nodes)) for b in raw.blocks if SHAPES[b.shape][0] == top]
    return np.concatenate([np.empty(0, dtype=int), *rows])
