"""What a store keeps so that its run can be set up again: the case and the coarse mesh."""

from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np
import zarr

from elastra.components.curve import Curve
from elastra.components.keys import Tie
from elastra.components.mesh.mesh import Curves, Mesh
from elastra.components.model import Model
from elastra.engine.declarations import Indices
from elastra.engine.errors import naming
from elastra.io.case.curves import load_curves
from elastra.io.case.overrides import overridden
from elastra.io.case.remarks import Remarks
from elastra.io.case.source import Source
from elastra.io.case.validation import validate
from elastra.io.store.arrays import chunk_rows, create_array
from elastra.io.store.checked import StoredArray, attributes_of
from elastra.io.store.marker import FORMAT_VERSION, read_header


def write_header(store: Path, source: Source, world: Model) -> None:
    """It also drops any consolidated metadata, which a run would make stale."""
    write_curves(store, source)
    header: dict[str, Any] = {
        "format": "elastra",
        "format_version": FORMAT_VERSION,
        "elastra_version": version("elastra"),
        "name": source.name,
        "case": source.case.model_dump(mode="json", exclude_none=True),
        "folder": str(source.folder) if source.code else "",
        "code": source.code,
        "dimension": world.dimension,
        "cells": world.part.total_cells,
        "nodes": world.part.total_nodes,
    }
    root = zarr.open_group(store, mode="a", use_consolidated=False, zarr_format=3)
    root.attrs.put(header)


def read_source(store: Path, overrides: dict[str, Any]) -> Source:
    header = read_header(store)
    with naming(store):
        remarks, folder = Remarks(), Path(header["folder"])
        case = validate(overridden(header["case"], overrides), remarks.notes)
        curves = load_curves(case, folder, read_curves(store, header), remarks)
    label = header["name"] + ".toml"
    return Source(case, label, folder, header["code"], curves, remarks.warnings, remarks.notes)


def write_curves(store: Path, source: Source) -> None:
    """Those from files; they are numbered, since a name may not suit the file system."""
    if not (store / "curves").exists():
        zarr.create_group(store / "curves")
    for number, (name, table) in enumerate(source.case.curve.items()):
        path, curve = store / "curves" / str(number), source.curves[name]
        if table.file and not (path / "zarr.json").exists():
            rows = np.column_stack([curve.times, curve.values])
            draft = path.with_suffix(".partial")
            create_array(draft, rows.shape, (chunk_rows(len(rows)), 2), float)[:] = rows
            draft.rename(path)


def read_curves(store: Path, header: dict[str, Any]) -> dict[str, Curve]:
    curves = {}
    for number, (name, table) in enumerate(header["case"].get("curve", {}).items()):
        rows = table.get("points") or StoredArray(store / "curves" / str(number))[:]
        curves[name] = Curve(*np.array(rows).T.copy())
    return curves


def write_mesh(store: Path, mesh: Mesh) -> None:
    arrays = {"points": mesh.points, "cells": mesh.cells, "faces": mesh.faces}
    if mesh.curves:
        arrays |= {"curved_edges": mesh.curves.ends, "edge_middles": mesh.curves.middles}
    sizes: dict[str, Any] = {"ties": [[key, tie.model_dump()] for key, tie in mesh.ties]}
    sizes |= {"is_curved": bool(mesh.curves), "parts": mesh.parts}
    for kind, groups in (("regions", mesh.regions), ("surfaces", mesh.surfaces)):
        sizes[kind] = [[name, len(members)] for name, members in groups.items()]
        arrays[kind] = np.concatenate([np.empty(0, dtype=int), *groups.values()])
    zarr.create_group(store / "mesh", attributes=sizes)
    for name, values in arrays.items():
        chunks = (chunk_rows(len(values)), *values.shape[1:])
        array = create_array(store / "mesh" / name, values.shape, chunks, values.dtype)
        if len(values):
            array[:] = values


def read_mesh(store: Path) -> Mesh:
    points, cells, faces = (
        StoredArray(store / "mesh" / n)[:] for n in ("points", "cells", "faces")
    )
    regions, surfaces = read_groups(store, "regions"), read_groups(store, "surfaces")
    ties = [(key, Tie(**table)) for key, table in _listed(store, "ties")]
    curves = None
    if _listed(store, "is_curved"):
        curves = Curves(
            *(StoredArray(store / "mesh" / n)[:] for n in ("curved_edges", "edge_middles"))
        )
    parts = _listed(store, "parts")
    return Mesh(points, cells, faces, regions, surfaces, ties=ties, curves=curves, parts=parts)


def _listed(store: Path, kind: str) -> Any:
    return attributes_of(store / "mesh").get(kind, [])


def group_names(store: Path, kind: str) -> list[str]:
    return [name for name, _ in _listed(store, kind)]


def read_groups(store: Path, kind: str) -> dict[str, Indices]:
    members, start = StoredArray(store / "mesh" / kind)[:], 0
    groups = {}
    for name, size in _listed(store, kind):
        groups[name] = members[start : (start := start + size)]
    return groups
