"""Draws the pictures of verification.md.

elastra verify --full -o STORES, and then python docs/figures.py STORES
"""

import sys
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from PIL import Image

import elastra
from elastra.apps.analysis.run import Run
from elastra.apps.pictures.body import Body
from elastra.apps.pictures.drawing import add_colour_bar, draw_body
from elastra.apps.verification.checks.impact import spread
from elastra.apps.verification.checks.smooth import blake_profiles
from elastra.apps.verification.exact.blake import blake

STORES, IMAGES = Path(sys.argv[1]), Path(__file__).parent / "images"
SHOWN = {
    "beryllium-plate_default_126x21": [5, 15],
    "cantilever_default_21x128": [1, 3],
    "twisting-column_default_16x16x93": [2, 7],
    "hollow-bar_default_5x8x61": [5, 9],
    "jelly-droplet_default_13x13x13_v3_a0": [5, 17],
    "sedov_default_60x60": [1],
}


def load(name: str) -> Run:
    return elastra.open(STORES / f"{name}.zarr")


def save(figure: Figure, name: str) -> None:
    """With a palette, to keep the repository small."""
    path = IMAGES / f"{name}.png"
    figure.savefig(path, dpi=75)
    Image.open(path).convert("RGB").quantize(255).save(path, optimize=True)


def shapes(field: str) -> None:
    figure = Figure(figsize=(13, 7), layout="constrained")
    for panel, (name, frames) in zip(figure.subfigures(2, 3).flat, SHOWN.items(), strict=True):
        run = load(name)
        body = Body(run)
        views = [body.view(run, field, frame) for frame in frames]
        extent = views[0].extent | views[-1].extent
        is_wide = np.ptp(extent.window, axis=0).argmax() == 0
        axes = panel.subplots(*(len(views), 1)[:: 1 if is_wide else -1], squeeze=False).ravel()
        for one, view in zip(axes, views, strict=True):
            draw_body(one, view, extent)
        add_colour_bar(panel, axes, view.label, extent)
        panel.suptitle(name.split("_")[0], weight="bold")
    save(figure, field)


def losses() -> None:
    figure = Figure(figsize=(13, 4.5), layout="constrained")
    for column, name in zip(figure.subplots(2, 4, sharex="col").T, SHOWN, strict=False):
        history = load(name).history
        for axes, quantity in zip(column, ("dissipation", "troubled_fraction"), strict=True):
            axes.plot(history.time, 100 * history[quantity], lw=0.7)
            axes.set_ylabel(f"{quantity.split('_')[0]} (%)")
        column[0].set_title(name.split("_")[0])
        column[1].set_xlabel("time (s)")
        column[1].ticklabel_format(axis="x", scilimits=(-2, 2))
    save(figure, "losses")


def curves() -> None:
    figure = Figure(figsize=(11, 6.5), layout="constrained")
    (pressure, deviator), (bar, jelly) = figure.subplots(2, 2)
    for layers in (1000, 3000):
        radius, *profiles = blake_profiles(load(f"blake_default_{layers}x1x1"))
        for axes, values in zip((pressure, deviator), profiles, strict=True):
            axes.plot(radius, values / 1e3, lw=0.7, label=f"{layers} layers")
    exact = blake(radius, 1.6e-4)[1:]
    for axes, values, label in zip(
        (pressure, deviator), exact, ("pressure", "radial deviator"), strict=True
    ):
        axes.plot(radius, values / 1e3, "k--", lw=1, label="exact")
        axes.set(xlabel="radius (m)", ylabel=f"{label} (kPa)", title="blake")
    deviator.set_ylim(-150, 30)

    history = load("hollow-bar_default_5x8x61").history
    bar.plot(1e6 * history.time, 1e3 * history.probe_position[..., 2], label=["top", "bottom"])
    bar.set(xlabel="time (µs)", ylabel="height (mm)", title="hollow-bar")

    for colour, (speed, a) in enumerate([(2, 0), (3, 0), (2, -1), (3, -1)]):
        for n, style, label in ((13, "-", f"{speed} m/s, a = {a}"), (7, ":", None)):
            run = load(f"jelly-droplet_default_{n}x{n}x{n}_v{speed}_a{a}")
            jelly.plot(1e3 * run.fields.time, spread(run), f"C{colour}{style}", label=label)
    jelly.set(xlabel="time (ms)", ylabel="L / L0", title="jelly-droplet (dotted: coarse mesh)")
    for axes in figure.axes:
        axes.legend(frameon=False, fontsize="small")
    save(figure, "curves")


shapes("pressure")
shapes("level")
losses()
curves()
