"""The named faces of a mesh, each in a colour of its own and labelled, to pick one from."""

from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from scipy.ndimage import distance_transform_edt, find_objects

from elastra.apps.pictures.body import brightness, camera
from elastra.apps.pictures.drawing import plain_text
from elastra.apps.pictures.raster import in_pixels, rasterise
from elastra.apps.pictures.skin import normals_of
from elastra.components.mesh.mesh import Mesh, centroids
from elastra.engine.declarations import Array, Indices

_VIEWS = (30, 25), (120, -25), (210, 25), (300, -25)
_PIXELS = 700
_TAG = {"ha": "center", "va": "center", "bbox": {"fc": "white", "alpha": 0.8, "lw": 0, "pad": 1.5}}


@plain_text
def save_faces(mesh: Mesh, path: Path) -> None:
    names = sorted(mesh.surfaces, key=lambda name: -len(mesh.surfaces[name]))
    owners = np.zeros(len(mesh.faces), dtype=int)
    for number, name in enumerate(names, start=1):  # the smallest group of a face shows
        owners[mesh.surfaces[name]] = number
    colours = 0.4 + 0.6 * colormaps["hsv"](np.arange(len(names) + 1) * 0.382 % 1)[:, :3]
    colours[0] = 0.8
    figure, seen = (
        Figure(figsize=(11, 11 if mesh.dimension == 3 else 7), layout="constrained"),
        set(),
    )
    if mesh.dimension == 2:
        seen = _draw_edges(figure.subplots(), mesh, owners, colours, names)
    else:
        for axes, angles in zip(figure.subplots(2, 2).flat, _VIEWS, strict=True):
            seen |= _draw_side(axes, mesh, camera(*angles), owners, colours, names)
    if hidden := [name for name in mesh.surfaces if name not in seen]:
        figure.supxlabel(f"not in view: {', '.join(hidden[:40])}{', …' * (len(hidden) > 40)}")
    figure.savefig(path, dpi=110)


def _draw_side(
    axes: Any, mesh: Mesh, eye: Array, owners: Indices, colours: Array, names: list[str]
) -> set[str]:
    points = mesh.points @ eye.T
    corners, window = points[mesh.faces], np.array([points.min(axis=0), points.max(axis=0)])[:, :2]
    faces = rasterise(corners, window, _PIXELS, _PIXELS).triangles
    shades = colours[owners] * brightness(normals_of(corners))[:, None]
    axes.imshow(np.dstack([shades[faces], faces >= 0]))
    axes.set_axis_off()
    groups, seen = np.where(faces >= 0, owners[faces], 0), set()
    for number, box in enumerate(find_objects(groups), start=1):
        if box:
            room = distance_transform_edt(np.pad(groups[box] == number, 1))
            row, column = np.unravel_index(room.argmax(), room.shape)
            axes.text(box[1].start + column, box[0].start + row, names[number - 1], **_TAG)
            seen.add(names[number - 1])
    arrows = in_pixels(eye.T, np.array([[-1, -1], [1, 1]]), 100, 100) + np.array([-40, 620])
    for name, tip in zip("xyz", arrows, strict=True):
        axes.annotate(name, (9.5, 669.5), tip, arrowprops={"arrowstyle": "<-"}, ha="center")
    return seen


def _draw_edges(
    axes: Any, mesh: Mesh, owners: Indices, colours: Array, names: list[str]
) -> set[str]:
    edges: Any = mesh.points[mesh.faces]
    axes.triplot(*mesh.points.T, mesh.cells, color="0.85", lw=0.4)
    axes.add_collection(LineCollection(edges, colors=colours[owners], lw=4))
    axes.set_aspect("equal")
    numbers = np.unique(owners[owners > 0])
    for number in numbers:
        middles = centroids(mesh.points, mesh.faces[owners == number])
        nearest = np.linalg.norm(middles - middles.mean(axis=0), axis=1).argmin()
        axes.text(*middles[nearest], names[number - 1], **_TAG)
    return {names[number - 1] for number in numbers}
