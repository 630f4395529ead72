"""The mesh of a case as it is drawn: its box or its file, and the files that are added to it."""

from collections import Counter
from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from elastra.components.keys import AddedFile
from elastra.components.mesh.joining import joined, moved, rotation, under
from elastra.components.mesh.mesh import Mesh
from elastra.components.problem import sized
from elastra.engine.errors import InputError, naming
from elastra.io.case.source import Source
from elastra.io.case.units import factor, unit_name
from elastra.io.meshes.cad.geometry import Geometry
from elastra.io.meshes.cad.orders import Wishes
from elastra.io.meshes.cad.workers import Workers
from elastra.io.meshes.reading import assemble, opened, raw_mesh
from elastra.io.setup.files import File, ask
from elastra.io.text import users_path


class Drawn(NamedTuple):
    """A mesh before map and scale. `size` is that of its cells, if mesh.file is a geometry."""

    mesh: Mesh
    size: float | None = None
    is_second_order: bool = False
    has_geometry: bool = False  # in any of its files


def drawn_files(
    source: Source, box: Mesh | None, is_quadratic: bool, coarse: Collection[str]
) -> Drawn:
    table = source.case.mesh
    with Workers() as workers:
        files = _files(source, is_quadratic, workers)
        notes = ask(files, table, coarse)
        has_geometry = any(isinstance(file.content, Geometry) for file in files)
        if table.tolerance is not None and not has_geometry:
            raise InputError("mesh.tolerance: is for CAD files, and there is none; remove it")
        meshes, size, is_second_order = [box] if box else [], None, False
        for file in (file for file in files if not file.is_omitted):
            with naming(file.label):
                raw = raw_mesh(file.content, file.wishes)
                mesh = assemble(raw, is_quadratic)
            source.warnings.extend(f"{file.label.split(':')[0]}: {text}" for text in raw.warnings)
            if file.added:
                mesh = _added(mesh, file.added, file.wishes.table, meshes, source)
            else:
                size, is_second_order = raw.size, raw.is_second_order(mesh.dimension)
            meshes.append(mesh)
    if not meshes:
        raise InputError("mesh.omit: leaves out every part; keep one")
    _check_names(meshes)
    mesh = joined(meshes)
    mesh.notes, mesh.metres = notes + mesh.notes, meshes[0].metres
    return Drawn(mesh, size, is_second_order, has_geometry)


def check_scale(metres: float | None, key: str, given: float, other: float, source: Source) -> None:
    """Of a file whose unit is known. Its lengths are multiplied by `given`, and then by `other`."""
    if metres and not source.case.mesh.map:
        system = source.case.units
        if abs(given / (right := metres * factor("m", system) / other) - 1) > 1e-6:
            source.warnings.append(
                f"{key}: the file's lengths are read in units of {metres:g} m, and the "
                f"case's are {unit_name('m', system)}; for its true size, set it to {right:g}"
            )


def _files(source: Source, is_quadratic: bool, workers: Workers) -> list[File]:
    table, files = source.case.mesh, []
    entries: dict[str, AddedFile | None] = {"mesh": None} if table.file else {}
    entries |= {f"mesh.add[{number}]": added for number, added in enumerate(table.add or ())}
    for key, added in entries.items():
        name, size = str((added or table).file), (added or table).size
        scale = added.scale if added else 1
        tolerance = table.tolerance and table.tolerance / scale
        wishes = Wishes(size and size / scale, is_quadratic, tolerance, table=key)
        with naming(label := f"{key}.file: {name}"):
            content = opened(users_path(name, source.folder), workers)
            files.append(File(label, content, wishes, added))
    return files


def _added(mesh: Mesh, added: AddedFile, key: str, others: list[Mesh], source: Source) -> Mesh:
    d, scale = mesh.dimension, source.case.mesh.scale
    if others and d != others[0].dimension:
        raise InputError(
            f"{key}.file: {added.file}: is {d}D, and the rest is {others[0].dimension}D; "
            "add a file of the same dimension"
        )
    if added.turn and len(added.turn) != (3 if d == 3 else 1):
        angles = "three angles, about x, y and z" if d == 3 else "one angle"
        raise InputError(f"{key}.turn: in {d}D it is {angles}; give that, in degrees")
    check_scale(mesh.metres, f"{key}.scale", added.scale, scale, source)
    matrix = added.scale * (rotation(added.turn) if added.turn else np.eye(d))
    mesh = moved(mesh, matrix, np.array(sized(added.move or [0.0] * d, d, f"{key}.move")))
    mesh.notes, mesh.metres = [f"{key}: {note}" for note in mesh.notes], None
    mesh.ties = [
        (f"{key}: {place}", tie.model_copy(update={"gap": tie.gap and tie.gap * added.scale}))
        for place, tie in mesh.ties
    ]
    return under(added.title, mesh)


def _check_names(meshes: list[Mesh]) -> None:
    counts = Counter(name for mesh in meshes for name in mesh.regions | mesh.surfaces)
    if twice := [name for name, count in counts.items() if count > 1]:
        raise InputError(f"mesh.add: the mesh has a group '{twice[0]}' already; give another name")
