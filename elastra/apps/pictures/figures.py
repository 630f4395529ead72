"""The summary of a run, a field on its body, and an animation."""

from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
from matplotlib.animation import PillowWriter
from matplotlib.cm import ScalarMappable
from matplotlib.collections import PolyCollection
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from elastra.apps.analysis.run import Run
from elastra.apps.pictures.body import Body, View, colour_range, colours
from elastra.apps.pictures.raster import bounds_of
from elastra.engine.declarations import Array

# Users' names are text, dollar signs and all.
_plain_text = matplotlib.rc_context({"text.parse_math": False})
_MOST_GIF_FRAMES = 200


def draw_body(axes: Any, view: View, limits: tuple[float, float], bounds: Array) -> None:
    shades = colours(view, limits)
    corners: Any = view.corners
    axes.add_collection(PolyCollection(corners, facecolors=shades, edgecolors=shades, lw=0.3))
    lower, upper = bounds + np.array([[-0.03], [0.03]]) * np.ptp(bounds, axis=0).max()
    axes.set(xlim=(lower[0], upper[0]), ylim=(lower[1], upper[1]), aspect="equal")
    axes.set_title(f"t = {view.time:.4g}", fontsize="medium")
    axes.set_axis_off()


def add_colour_bar(figure: Figure, axes: Any, label: str, limits: tuple[float, float]) -> None:
    figure.colorbar(ScalarMappable(Normalize(*limits), "viridis"), ax=axes, label=label, shrink=0.8)


@_plain_text
def save_field(run: Run, field: str, frame: int, path: Path) -> None:
    figure = Figure(figsize=(7, 6), layout="constrained")
    _field_panel(figure, figure.subplots(), run, field, frame)
    figure.savefig(path, dpi=130)


@_plain_text
def save_animation(run: Run, field: str, path: Path) -> None:
    """All frames share one colour scale and one window, found in a first pass."""
    body, count = Body(run), run.fields.sizes["time"]
    frames = np.unique(np.linspace(0, count - 1, _MOST_GIF_FRAMES).round().astype(int)).tolist()
    ranges, windows = [], []
    for frame in frames:
        view = body.view(run, field, frame)
        ranges.append(colour_range(view.values, field))
        windows.append(bounds_of(view))
    limits = float(np.min(ranges[1:] or ranges)), float(np.max(ranges[1:] or ranges))
    bounds = np.array([np.min(windows, axis=(0, 1)), np.max(windows, axis=(0, 1))])
    figure = Figure(figsize=(6, 5), layout="constrained")
    axes, writer = figure.subplots(), PillowWriter(fps=8)
    add_colour_bar(figure, axes, view.label, limits)
    with writer.saving(figure, path, dpi=90):
        for frame in frames:
            axes.clear()
            draw_body(axes, body.view(run, field, frame), limits, bounds)
            writer.grab_frame()


@_plain_text
def save_summary(run: Run, frame: int, path: Path) -> None:
    figure = Figure(figsize=(12, 6.5), layout="constrained")
    panels = figure.subplot_mosaic([["body", "energy", "loss"], ["body", "probes", "dt"]])
    figure.suptitle(f"{run.path.stem}: {run.fields.sizes['cell']:,} cells, {run.state}")
    _field_panel(figure, panels["body"], run, "pressure", frame)
    if run.history.sizes["step"]:
        history = run.history.thin(step=run.history.sizes["step"] // 5000 + 1).compute()
        energies = ("kinetic_energy", "strain_energy", "external_work")
        shares = ("dissipation", "troubled_fraction")
        curves = {
            "energy": ("energy (J)", {name: history[name] for name in energies}),
            "loss": ("%", {name: 100 * history[name] for name in shares}),
            "dt": ("dt (s)", {"dt": history.dt.where(history.dt > 0)}),
            "probes": _probe_curves(history),
        }
        for name, (label, lines) in curves.items():
            handles = [
                panels[name].plot(history.time, values, lw=1)[0] for values in lines.values()
            ]
            panels[name].set(xlabel="time (s)", ylabel=label)
            panels[name].ticklabel_format(axis="x", scilimits=(-2, 3))
            panels[name].legend(handles, list(lines), fontsize="small", frameon=False)
    figure.savefig(path, dpi=110)


def _probe_curves(history: Any) -> tuple[str, dict[str, Any]]:
    if "probe_position" not in history:
        return "momentum (kg m/s)", dict(zip("xyz", history.momentum.T, strict=False))
    moved = ((history.probe_position - history.probe_position[0]) ** 2).sum("d") ** 0.5
    return "distance moved (m)", dict(zip(history.probe.values[:8].tolist(), moved.T, strict=False))


def _field_panel(figure: Figure, axes: Any, run: Run, field: str, frame: int) -> None:
    view = Body(run).view(run, field, frame)
    limits = colour_range(view.values, field)
    draw_body(axes, view, limits, bounds_of(view))
    add_colour_bar(figure, axes, view.label, limits)
