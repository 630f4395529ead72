"""A run's results as files for other programs."""

import csv
from collections.abc import Iterable, Mapping
from pathlib import Path
from xml.etree import ElementTree

import meshio
import numpy as np
import xarray as xr

from elastra.engine.declarations import Array
from elastra.engine.errors import InputError


def require_new(paths: Iterable[Path], force: bool) -> None:
    for path in paths:
        if path.exists() and not force:
            raise InputError(
                f"{path}: already exists; choose another place with -o, or use --force"
            )
        path.parent.mkdir(parents=True, exist_ok=True)


def export_vtu(fields: xr.Dataset, index: Path, force: bool) -> None:
    """A VTU file for each frame, beside a PVD index. Tensors are in VTK's own order."""
    files = [index.with_name(f"{index.stem}_{k:04d}.vtu") for k in range(fields.sizes["time"])]
    require_new([index, *files], force)
    cells = [("tetra" if fields.sizes["d"] == 3 else "triangle", fields.connectivity.values)]
    root = ElementTree.Element("VTKFile", type="Collection", version="0.1")
    collection = ElementTree.SubElement(root, "Collection")
    for k, file in enumerate(files):
        frame = fields.drop_vars("connectivity").isel(time=k).compute()
        values = {
            str(name): (array.dims[0], _columns(array)) for name, array in frame.data_vars.items()
        }
        _, points = values.pop("position")
        on_nodes = {name: data for name, (entity, data) in values.items() if entity == "node"}
        on_cells = {name: [data] for name, (entity, data) in values.items() if entity == "cell"}
        meshio.vtu.write(file, meshio.Mesh(points, cells, point_data=on_nodes, cell_data=on_cells))
        ElementTree.SubElement(
            collection, "DataSet", timestep=repr(float(frame.time)), file=file.name
        )
    ElementTree.indent(root)
    ElementTree.ElementTree(root).write(index, encoding="utf-8", xml_declaration=True)


def export_csv(history: xr.Dataset, stem: Path, force: bool) -> list[Path]:
    """A header never starts with a probe's name, which a spreadsheet might take for a formula."""
    totals: dict[str, Array] = {"time": history.time.values}
    for name, array in history.drop_vars(
        ["time", "probe_position"], errors="ignore"
    ).data_vars.items():
        values = array.values
        for entry in np.ndindex(array.shape[1:]):
            labels = [
                str(k) if axis == "wall" or array.sizes[axis] > 3 else "xyz"[k]
                for axis, k in zip(array.dims[1:], entry, strict=True)
            ]
            totals["_".join([str(name), *labels])] = values[(slice(None), *entry)]
    tables = {stem.with_name(f"{stem.name}_history.csv"): totals}
    if "probe_position" in history:
        places = history.probe_position.values
        tables[stem.with_name(f"{stem.name}_probes.csv")] = {"time": totals["time"]} | {
            f"{axis}[{name}]": places[:, number, k]
            for number, name in enumerate(history.probe.values)
            for k, axis in enumerate("xyz"[: places.shape[2]])
        }
    require_new(tables, force)
    for path, columns in tables.items():
        _write_table(path, columns)
    return list(tables)


def _columns(array: xr.DataArray) -> Array:
    """ParaView takes only three numbers for a vector."""
    values = array.values
    if array.dims[1:] == ("d",):
        return np.pad(values, [(0, 0), (0, 3 - values.shape[1])])
    return values.reshape(len(values), -1) if values.ndim > 2 else values


def _write_table(path: Path, columns: Mapping[str, Array]) -> None:
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file)
        writer.writerow(columns)
        writer.writerows(zip(*(values.tolist() for values in columns.values()), strict=True))
