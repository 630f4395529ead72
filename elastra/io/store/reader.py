"""The committed part of a store, as lazy datasets."""

from pathlib import Path
from typing import Any

import dask.array
import xarray as xr
from dask.base import tokenize

from elastra.engine.errors import InputError
from elastra.io.store.arrays import open_array
from elastra.io.store.marker import Marker, boundary_names
from elastra.io.store.variables import TENSOR_ENTRIES


def read_fields(store: Path, marker: Marker) -> xr.Dataset:
    dataset = _read_group(store / "fields", "time", marker.frames, marker)
    return dataset.assign_coords(tensor=TENSOR_ENTRIES) if marker.frames else dataset


def read_history(store: Path, marker: Marker, case: dict[str, Any]) -> xr.Dataset:
    """`time` has no index, so that it selects steps without aligning arithmetic on them."""
    dataset = _read_group(store / "history", "step", marker.rows, marker).set_coords("time")
    labels = {
        "probe": [probe["name"] for probe in case["probe"]],
        "boundary": boundary_names(case, dataset.sizes.get("boundary", 0)),
        "tensor": TENSOR_ENTRIES,
    }
    return dataset.assign_coords({axis: labels[axis] for axis in labels if axis in dataset.dims})


def _read_group(folder: Path, growing: str, count: int, marker: Marker) -> xr.Dataset:
    """Array by array, since a run that is writing or was killed leaves them of unequal length."""
    if not count:
        return xr.Dataset({"time": (growing, dask.array.zeros(0))})
    variables: dict[str, Any] = {}
    for path in sorted(entry for entry in folder.iterdir() if entry.is_dir()):
        try:
            array = open_array(path)
        except (OSError, ValueError):
            raise InputError(f"{path}: is damaged; restore it from a copy") from None
        axes = array.metadata.dimension_names
        name = f"{path.name}-{tokenize(str(path), marker.updated)}"
        data = dask.array.from_array(array, chunks=array.chunks, name=name, inline_array=True)
        variables[path.name] = (
            axes,
            data[:count] if axes[0] == growing else data,
            dict(array.attrs),
        )
    return xr.Dataset(variables)
