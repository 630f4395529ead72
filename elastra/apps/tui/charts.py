"""Live plots of the history, and the time that each system takes."""

from collections.abc import Mapping, Sequence

import numpy as np
from rich.text import Text
from textual_plotext import PlotextPlot

from elastra.apps.tui.text import plain
from elastra.engine.declarations import Array

Columns = Mapping[str, Array]
_COLOURS = ("cyan", "orange", "green", "magenta", "red", "blue")


class Chart(PlotextPlot):
    DEFAULT_CSS = "Chart { width: 1fr; height: 1fr; }"

    def show(self, title: str, time: Array, curves: Columns) -> None:
        """Values are scaled by a power of ten, since tick labels have little room."""
        plot, every = self.plt, len(time) // 300 + 1
        plot.clear_data()
        x_scale = _power_of_ten(time)
        y_scale = max(
            (_power_of_ten(values) for values in curves.values() if values.any()), default=1
        )
        for (name, values), colour in zip(curves.items(), _COLOURS, strict=False):
            x, y = time[::every] / x_scale, np.nan_to_num(values[::every]) / y_scale
            label = plain(name).plain[:16] if len(curves) > 1 else None
            plot.plot(x.tolist(), y.round(9).tolist(), label=label, color=colour, marker="braille")
        plot.title(plain(title).plain[:40] + _factor(y_scale))
        plot.xlabel("time, s" + _factor(x_scale))
        self.refresh()


def draw_energy(charts: Sequence[Chart], history: Columns) -> None:
    names = {"kinetic": "kinetic_energy", "strain": "strain_energy", "work": "external_work"}
    charts[0].show("energy, J", history["time"], {k: history[name] for k, name in names.items()})
    charts[1].show("dissipation, %", history["time"], {"": 100 * history["dissipation"]})


def draw_step(charts: Sequence[Chart], history: Columns) -> None:
    charts[0].show("dt, s", history["time"][1:], {"": history["dt"][1:]})
    names = {"troubled": "troubled_fraction", "first order": "first_order_fraction"}
    charts[1].show(
        "cells, %", history["time"], {k: 100 * history[name] for k, name in names.items()}
    )


def draw_probe(charts: Sequence[Chart], history: Columns, name: str, number: int) -> None:
    moved = history["probe_position"][:, number] - history["probe_position"][0, number]
    charts[0].show(
        f"displacement of {name}, m", history["time"], dict(zip("xyz", moved.T, strict=False))
    )


def time_per_system(seconds: Mapping[str, float], steps: int, width: int) -> Text:
    total, text = sum(seconds.values()) or 1, Text()
    text.append(f"{'system':24}{'µs a step':>10}{'share':>7}\n", "bold")
    for name, spent in sorted(seconds.items(), key=lambda item: -item[1]):
        text.append(
            plain(f"{name[:23]:24}{1e6 * spent / max(steps, 1):10.0f}{spent / total:7.1%} ")
        )
        text.append("█" * round(max(width - 46, 1) * spent / max(seconds.values())) + "\n", "cyan")
    return text


def _power_of_ten(values: Array) -> float:
    size = np.abs(np.nan_to_num(values)).max(initial=0)
    return 1.0 if size == 0 or 0.1 <= size < 1000 else 10.0 ** (3 * (np.log10(size) // 3))


def _factor(scale: float) -> str:
    return "" if scale == 1 else f" × 1e{round(np.log10(scale))}"
