"""The deformed body as coloured triangles on a screen: its cells in 2D, its surface in 3D."""

from dataclasses import dataclass

import numpy as np
import xarray as xr
from matplotlib import colormaps

from elastra.apps.analysis.run import Run
from elastra.components.mesh.mesh import area_vectors
from elastra.components.mesh.topology import Sides
from elastra.engine.declarations import Array, Indices
from elastra.engine.errors import InputError

_ELEVATION = np.radians(20)


@dataclass(frozen=True)
class View:
    """Triangles from far to near: corners (n, 3, 2), a value and a brightness for each."""

    corners: Array
    values: Array
    light: Array
    time: float
    label: str


class Body:
    def __init__(self, run: Run) -> None:
        cells = run.field("connectivity").values.astype(np.int32)
        self.triangles: Indices = cells
        self.cells: Indices = np.arange(len(cells))
        if cells.shape[1] == 4:
            sides = Sides.of(cells)
            self.triangles, self.cells = sides.outer_faces, sides.outer_cells

    def view(self, run: Run, field: str, frame: int, azimuth: float = 30) -> View:
        points = run.fields.position[frame].values
        scalar = _scalar(run, field, frame)
        numbers = scalar.values
        values = (
            numbers[self.cells] if "cell" in scalar.dims else numbers[self.triangles].mean(axis=1)
        )
        unit = scalar.attrs.get("units", "1")
        label, time = field + f" ({unit})" * (unit != "1"), float(run.fields.time[frame])
        if points.shape[1] == 2:
            return View(points[self.triangles], values, np.ones(len(values)), time, label)
        seen = points @ _camera(np.radians(azimuth)).T
        normals = area_vectors(seen, self.triangles)
        facing = np.flatnonzero(normals[:, 2] > 0)
        order = facing[np.argsort(seen[self.triangles[facing], 2].sum(axis=1))]
        lit = normals[order] @ [-0.3, 0.4, 0.866] / np.linalg.norm(normals[order], axis=1)
        light = 0.55 + 0.45 * lit.clip(0, 1)
        return View(seen[self.triangles[order], :2], values[order], light, time, label)


def colour_range(values: Array, field: str) -> tuple[float, float]:
    """It leaves out the few extreme cells at corners, which would wash out the rest."""
    if field == "level":
        return 0.0, 2.0
    low, high = np.percentile(values[:: len(values) // 100_000 + 1], [0.5, 99.5]).tolist()
    return (
        (low, high) if high > low else (low - (abs(low) or 1) / 100, high + (abs(low) or 1) / 100)
    )


def colours(
    view: View, limits: tuple[float, float], chosen: Indices | slice = slice(None)
) -> Array:
    shares = (view.values[chosen] - limits[0]) / (limits[1] - limits[0])
    return palette(shares.clip(0, 1)) * view.light[chosen][..., None]


def palette(shares: Array) -> Array:
    """Red, green and blue from 0 to 1."""
    return np.asarray(colormaps["viridis"](shares))[..., :3]


def _scalar(run: Run, field: str, frame: int) -> xr.DataArray:
    """Vectors and tensors are drawn by their size."""
    values = run.field(field)
    values = values.isel(time=frame) if "time" in values.dims else values
    if "corner" in values.dims:
        raise InputError(f"--field {field}: is not one value a cell; choose one such as pressure")
    if values.ndim == 1:
        return values
    weights = [1, 1, 1, 2, 2, 2] if values.dims[1:] == ("tensor",) else 1
    return ((values**2 * weights).sum(values.dims[1:]) ** 0.5).assign_attrs(values.attrs)


def _camera(azimuth: float) -> Array:
    """Rows: right, up, and toward the eye, with z upright."""
    right = np.array([np.cos(azimuth), np.sin(azimuth), 0])
    toward = np.array([right[1], -right[0], np.tan(_ELEVATION)]) * np.cos(_ELEVATION)
    return np.array([right, np.cross(toward, right), toward])
