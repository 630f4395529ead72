"""The deforming body in coloured half-blocks, with a scrubber for its frames."""

from dataclasses import dataclass
from functools import reduce
from operator import or_
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from rich.color import Color
from rich.style import Style
from rich.text import Text

from elastra.apps.tui.text import plain
from elastra.engine.declarations import Array

if TYPE_CHECKING:
    from elastra.apps.analysis.run import Run
    from elastra.apps.pictures.body import Body, Extent

FIELDS = ("pressure", "von_mises", "speed", "displacement", "J", "density", "level")
SECTIONS = (None, "y", "x", "z")
_SURVEYED = 2_000_000  # cells read, over all frames, to find a colour range


@dataclass(frozen=True)
class Shot:
    """All that a picture depends on. `preview` is the time of a live run's present state."""

    frame: int
    frames: int
    field: str
    azimuth: float
    width: int
    height: int
    section: str | None = None
    preview: float | None = None


class Painter:
    """Slow on a large mesh, so it is called from a thread, and imports its libraries there."""

    def __init__(self, store: Path) -> None:
        self.store = store
        self._opened: tuple[object, Run] | None = None
        self._bodies: dict[str | None, Body] = {}
        self._extents: dict[object, Extent] = {}

    def paint(self, shot: Shot) -> Text:
        from elastra.apps.analysis.run import WatchedRun
        from elastra.apps.pictures.body import Body, palette

        if not self._opened or self._opened[0] != (shot.frames, shot.preview):
            self._opened = (shot.frames, shot.preview), WatchedRun(self.store)
        run = self._opened[1]
        if shot.section not in self._bodies:
            self._bodies[shot.section] = Body(run, shot.section)
        body, last = self._bodies[shot.section], run.fields.sizes["time"] - 1
        view = body.view(run, shot.field, min(shot.frame, last), shot.azimuth)
        # The window and the colour range serve all times, and only grow.
        key, extents = (shot.field, shot.azimuth, shot.section), [view.extent]
        if key not in self._extents:
            count = min(_SURVEYED // run.fields.sizes["cell"], 20)
            frames = set(np.linspace(last, 0, count, endpoint=False).round().astype(int).tolist())
            extents += [body.view(run, shot.field, k, shot.azimuth).extent for k in frames]
        extent = self._extents[key] = reduce(or_, extents, self._extents.get(key, view.extent))
        image = view.painted(extent, shot.width, 2 * max(shot.height - 2, 1))
        text, (low, high) = _half_blocks(image[..., :3], image[..., 3] > 0), extent.limits
        text.append(plain(f"{view.label} {low:.3g} "))
        for colour in palette(np.linspace(0, 1, 20 if high > low else 1)):
            text.append("█", Style(color=_colour(colour)))
        text.append(f" {high:.3g}\n" if high > low else " all over\n")
        return text.append(_scrubber(shot, view.time))


def _half_blocks(rgb: Array, is_body: np.ndarray) -> Text:
    text = Text(no_wrap=True)
    for row in range(0, len(rgb), 2):
        for column in range(rgb.shape[1]):
            shown = [_colour(rgb[k, column]) for k in (row, row + 1) if is_body[k, column]]
            glyph = "▀" if is_body[row, column] else "▄" if shown else " "
            text.append(glyph, Style.from_color(*shown) if shown else None)
        text.append("\n")
    return text


def _colour(rgb: Array) -> Color:
    return Color.from_rgb(*(255 * rgb).tolist())


def _scrubber(shot: Shot, time: float) -> Text:
    is_now = shot.preview is not None and shot.frame == shot.frames - 1
    label = ("now" if is_now else f"frame {shot.frame + 1}/{shot.frames}") + f"  t = {time:<10.4g}"
    length = max(shot.width - len(label) - 2, 2)
    before = round((length - 1) * shot.frame / max(shot.frames - 1, 1))
    return Text.assemble(label, ("━" * before + "●", "cyan"), ("─" * (length - 1 - before), "dim"))
