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

from elastra.apps.analysis.forces import ForceCurve, force_curves
from elastra.apps.analysis.run import Run, with_filtered_forces
from elastra.apps.inspection.specimen import Curves
from elastra.apps.pictures.body import Body, View, colour_range, colours
from elastra.apps.pictures.raster import bounds_of
from elastra.engine.declarations import Array
from elastra.engine.errors import InputError
from elastra.io.case.units import unit_name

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
def save_summary(run: Run, frame: int, path: Path, cfc: float | None = None) -> None:
    forces = _forces(run, cfc)
    rows = [["body", "energy", "loss"], ["body", "probes", "dt"]]
    rows += [["body", "force", "stroke"]] * bool(forces)
    figure = Figure(figsize=(12, 0.5 + 3 * len(rows)), layout="constrained")
    panels = figure.subplot_mosaic(rows)  # type: ignore[arg-type]
    figure.suptitle(f"{run.path.stem}: {run.fields.sizes['cell']:,} cells, {run.state}")
    _field_panel(figure, panels["body"], run, "pressure", frame)
    if run.history.sizes["step"]:
        history = run.history.thin(step=run.history.sizes["step"] // 5000 + 1).compute()
        energies = ["kinetic_energy", "strain_energy", "external_work"]
        energies += ["plastic_work"] * ("plastic_work" in run.fields)
        shares = ("dissipation", "troubled_fraction")
        curves = {
            "energy": (_axis("energy", history.strain_energy), {k: history[k] for k in energies}),
            "loss": ("%", {name: 100 * history[name] for name in shares}),
            "dt": (_axis("dt", history.dt), {"dt": history.dt.where(history.dt > 0)}),
            "probes": _probe_curves(history),
        }
        for name, (label, lines) in curves.items():
            pairs = {key: (history.time, values) for key, values in lines.items()}
            _draw_curves(panels[name], pairs, _axis("time", history.time), label)
        panels["dt"].set_ylim(0, 1.1 * float(history.dt.max()) or None)
    if forces:
        _force_panels([panels["force"], panels["stroke"]], run, forces, cfc)
    figure.savefig(path, dpi=110)


@_plain_text
def save_forces(run: Run, path: Path, cfc: float | None) -> None:
    if not (forces := _forces(run, cfc)):
        raise InputError(f"{run.path}: records no force of a boundary or a wall; drop --forces")
    figure = Figure(figsize=(11, 4.5), layout="constrained")
    _force_panels(figure.subplots(1, 2), run, forces, cfc)
    figure.savefig(path, dpi=120)


def save_material_curves(materials: list[Curves], unit: str, path: Path) -> None:
    tests = list(dict.fromkeys(test for curves in materials for test in curves))
    figure = Figure(figsize=(1 + 4 * len(tests), 4), layout="constrained")
    for axes, test in zip(figure.subplots(1, len(tests), squeeze=False)[0], tests, strict=True):
        lines = {
            f"material[{number}]": [[row[k] for row in curves[test]] for k in ("strain", "stress")]
            for number, curves in enumerate(materials)
            if test in curves
        }
        strain = "slide over height" if test == "shear" else "true strain"
        _draw_curves(axes, lines, strain, f"true stress ({unit})")
        axes.set_title(test)
    figure.savefig(path, dpi=120)


def _forces(run: Run, cfc: float | None) -> list[ForceCurve]:
    history: Any = with_filtered_forces(run, cfc, "") if cfc is not None else run.history
    return force_curves(history, run.case, float(run.fields.mass.sum()))


def _force_panels(panels: Any, run: Run, curves: list[ForceCurve], cfc: float | None) -> None:
    units, time = run.case.get("units", "SI"), run.history.time.compute()
    per_thickness = "/m" * (run.fields.sizes["d"] == 2)
    label = f"force ({unit_name('N' + per_thickness, units)})" + (f", CFC {cfc:g}" if cfc else "")
    _draw_curves(panels[0], {c.name: (time, c.force) for c in curves}, _axis("time", time), label)
    strokes = {c.name: (c.travel, c.force) for c in curves if c.travel is not None}
    _draw_curves(panels[1], strokes, f"displacement along it ({unit_name('m', units)})", label)
    panels[1].set_visible(bool(strokes))


def _draw_curves(axes: Any, curves: dict[str, Any], x_label: str, y_label: str) -> None:
    handles = [axes.plot(x, y, lw=1)[0] for x, y in curves.values()]
    axes.set(xlabel=x_label, ylabel=y_label)
    axes.ticklabel_format(axis="x", scilimits=(-2, 3))
    axes.legend(handles, list(curves), fontsize="small", frameon=False)


def _axis(name: str, values: Any) -> str:
    return f"{name} ({values.attrs['units']})"


def _probe_curves(history: Any) -> tuple[str, dict[str, Any]]:
    if "probe_position" not in history:
        return _axis("momentum", history.momentum), dict(
            zip("xyz", history.momentum.T, strict=False)
        )
    moved = ((history.probe_position - history.probe_position[0]) ** 2).sum("d") ** 0.5
    names = history.probe.values[:8].tolist()
    return _axis("distance moved", history.probe_position), dict(zip(names, moved.T, strict=False))


def _field_panel(figure: Figure, axes: Any, run: Run, field: str, frame: int) -> None:
    view = Body(run).view(run, field, frame)
    limits = colour_range(view.values, field)
    draw_body(axes, view, limits, bounds_of(view))
    add_colour_bar(figure, axes, view.label, limits)
