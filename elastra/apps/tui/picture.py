"""The deforming body in coloured half-blocks, with a scrubber for its frames."""

from dataclasses import dataclass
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
    from elastra.apps.pictures.body import Body

FIELDS = ("pressure", "von_mises", "speed", "displacement", "J", "density", "level")


@dataclass(frozen=True)
class Shot:
    """All that a picture depends on."""

    frame: int
    frames: int
    field: str
    azimuth: float
    width: int
    height: int


class Painter:
    """Slow on a large mesh, so it is called from a thread, and imports its libraries there."""

    def __init__(self, store: Path) -> None:
        self.store = store
        self._run: Run | None = None
        self._body: Body | None = None
        self._windows: dict[float, Array] = {}

    def paint(self, shot: Shot) -> Text:
        from elastra.apps.analysis.run import Run
        from elastra.apps.pictures.body import Body, colour_range, colours, palette
        from elastra.apps.pictures.raster import bounds_of, nearest_triangles

        if not self._run or self._run.fields.sizes["time"] != shot.frames:
            self._run = Run(self.store)
        self._body = self._body or Body(self._run)
        view = self._body.view(self._run, shot.field, shot.frame, shot.azimuth)
        # The window only grows, so that the body moves and the picture does not.
        seen = [
            bounds_of(view),
            *([self._windows[shot.azimuth]] if shot.azimuth in self._windows else []),
        ]
        window = self._windows[shot.azimuth] = np.array(
            [np.min(seen, (0, 1)), np.max(seen, (0, 1))]
        )
        triangles = nearest_triangles(view, window, shot.width, 2 * max(shot.height - 2, 1))
        limits = colour_range(view.values, shot.field)
        text = _half_blocks(colours(view, limits, triangles), triangles >= 0)
        text.append(plain(f"{view.label} {limits[0]:.3g} "))
        for colour in palette(np.linspace(0, 1, 20)):
            text.append("█", Style(color=_colour(colour)))
        text.append(f" {limits[1]:.3g}\n")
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
    label = f"frame {shot.frame + 1}/{shot.frames}  t = {time:<10.4g}"
    length = max(shot.width - len(label) - 2, 2)
    before = round((length - 1) * shot.frame / max(shot.frames - 1, 1))
    return Text.assemble(label, ("━" * before + "●", "cyan"), ("─" * (length - 1 - before), "dim"))
