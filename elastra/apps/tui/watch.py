"""The screen that follows one run. It only reads the store, so the run may be anywhere."""

import asyncio
import math
from pathlib import Path
from typing import Any, ClassVar

from rich.text import Text
from textual import on, work
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Horizontal, VerticalScroll
from textual.screen import Screen
from textual.widgets import Footer, Static, TabbedContent, TabPane, Tabs

from elastra.apps.analysis.forces import force_curves
from elastra.apps.running.progress import clock
from elastra.apps.tui import charts, jobs
from elastra.apps.tui.charts import Chart
from elastra.apps.tui.feed import Feed
from elastra.apps.tui.picture import FIELDS, Painter, Shot
from elastra.apps.tui.text import plain
from elastra.components.fields import DT_LIMITS
from elastra.engine.errors import InputError
from elastra.io.store.checked import StoredArray
from elastra.io.store.marker import Marker, read_header, request_stop, status

STATE_COLOURS = {"running": "green", "stopped": "yellow", "failed": "red", "killed": "red"}
_TABS = ("body", "energy", "step", "probes", "systems", "forces")
# A run that is replaced or resumed while it is read; the next look will find it whole.
_MOVED = (InputError, OSError, ValueError, IndexError, KeyError)


class Watch(Screen[None]):
    AUTO_FOCUS = ""
    DEFAULT_CSS = """
    Watch #status { height: auto; max-height: 8; padding: 0 1; }
    Watch TabbedContent, Watch ContentSwitcher, Watch TabPane, Watch #picture { height: 1fr; }
    """
    BINDINGS: ClassVar[list[BindingType]] = [
        *(Binding(str(k), f"tab('{tab}')", show=False) for k, tab in enumerate(_TABS, start=1)),
        Binding("left", "scrub(-1)", "Frame", key_display="←→", priority=True),
        Binding("right", "scrub(1)", show=False, priority=True),
        Binding("home", "scrub(-1000000)", show=False),
        Binding("end", "scrub(1000000)", show=False),
        Binding("f", "next_field", "Field"),
        Binding("v", "turn", "Turn"),
        Binding("p", "next_probe", "Probe"),
        Binding("s", "stop", "Stop"),
        Binding("r", "resume", "Resume"),
        Binding("escape", "back", "Back"),
    ]

    def __init__(self, store: Path, job: jobs.Job | None = None) -> None:
        super().__init__()
        self.store, self.job = store, job
        self.marker, self.feed, self.painter = Marker(), Feed(store), Painter(store)
        self.probes: list[str] = []
        self.case: dict[str, Any] = {}
        self.mass = math.nan
        self.frame: int | None = None  # None follows the newest
        self.field, self.azimuth, self.probe = FIELDS[0], 30.0, 0
        self._drawn: object = None
        self._is_reading = self._is_painting = False

    def compose(self) -> ComposeResult:
        yield Static(id="status")
        with TabbedContent():
            with TabPane("1 Body", id="body"):
                yield Static("waiting for the first frame…", id="picture")
            for number, tab in enumerate(_TABS[1:4], start=2):
                with TabPane(f"{number} {tab.title()}", id=tab), Horizontal():
                    yield from (Chart() for _ in range(1 if tab == "probes" else 2))
            with TabPane("5 Systems", id="systems"), VerticalScroll():
                yield Static(id="timings")
            with TabPane("6 Forces", id="forces"), Horizontal():
                yield from (Chart(), Chart())
        yield Footer()

    def on_mount(self) -> None:
        self.query_one(Tabs).can_focus = False
        self.set_interval(1, self.look)
        self.look()

    @work
    async def look(self) -> None:
        if self._is_reading:
            return
        self._is_reading = True
        try:
            await asyncio.to_thread(self._read)
            problem = ""
        except _MOVED as error:
            problem = str(error)
        self._is_reading = False
        self.query_one("#status", Static).update(self._status(problem))
        self.refresh_bindings()
        self.draw()

    @on(TabbedContent.TabActivated)
    def draw(self) -> None:
        """Only the tab in view, and only if it has changed."""
        tab, history = self.query_one(TabbedContent).active, self.feed.columns
        if tab == "body":
            self.paint()
            return
        key = (tab, self.feed.rows, self.probe, self.size)
        if key == self._drawn or not history or not tab:
            return
        self._drawn, plots = key, list(self.query(f"#{tab} Chart").results(Chart))
        for plot in plots:
            plot.units = self.case.get("units", "SI")
        if tab == "forces":
            charts.draw_forces(plots, history, force_curves(history, self.case, self.mass))
        elif tab == "systems":
            table = charts.time_per_system(self.marker.seconds, self.marker.steps, self.size.width)
            self.query_one("#timings", Static).update(table)
        elif tab != "probes":
            (charts.draw_energy if tab == "energy" else charts.draw_step)(plots, history)
        elif self.probes:
            charts.draw_probe(plots, history, self.probes[self.probe], self.probe)
        else:
            plots[0].show("the case has no [[probe]]", history["time"], {})

    @work
    async def paint(self) -> None:
        """Keys pressed meanwhile are merged into the next picture."""
        picture = self.query_one("#picture", Static)
        while not self._is_painting and (shot := self._shot(picture)) and shot != self._drawn:
            self._is_painting = True
            try:
                picture.update(await asyncio.to_thread(self.painter.paint, shot))
                self._drawn = shot
            except _MOVED:
                return
            finally:
                self._is_painting = False

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        """Keys that would do nothing leave the footer, which has little room."""
        tab = self.query_one(TabbedContent).active
        is_live = self.marker.is_live or bool(self.job and self.job.is_running)
        return {
            **dict.fromkeys(("scrub", "next_field", "turn"), tab == "body"),
            "next_probe": tab == "probes" and len(self.probes) > 1,
            "stop": self.marker.is_live,
            "resume": not is_live and self.marker.state != "finished",
            "back": len(self.app.screen_stack) > 2,
        }.get(action, True)

    def action_tab(self, tab: str) -> None:
        self.query_one(TabbedContent).active = tab
        self.refresh_bindings()

    def action_scrub(self, frames: int) -> None:
        last = self.marker.frames - 1
        wanted = max(0, (last if self.frame is None else self.frame) + frames)
        self.frame = None if wanted >= last else wanted
        self.draw()

    def action_next_field(self) -> None:
        self.field = FIELDS[(FIELDS.index(self.field) + 1) % len(FIELDS)]
        self.draw()

    def action_turn(self) -> None:
        self.azimuth = (self.azimuth + 45) % 360
        self.draw()

    def action_next_probe(self) -> None:
        self.probe = (self.probe + 1) % len(self.probes)
        self.draw()

    def action_stop(self) -> None:
        try:
            request_stop(self.store)
            self.notify("stopping with a checkpoint", timeout=2)
        except OSError as error:
            self.notify(f"cannot stop it: {error.strerror}", severity="error", markup=False)

    def action_resume(self) -> None:
        try:
            self.job = jobs.resume(self.store, jobs.ranks_here(self.marker))
        except (InputError, OSError) as error:
            self.notify(str(error), severity="error", markup=False)
        self.look()

    def action_back(self) -> None:
        self.dismiss()

    def _read(self) -> None:
        self.case = read_header(self.store)["case"]  # a resumed run may have changed it
        self.probes = [probe["name"] for probe in self.case["probe"]]
        marker = status(self.store)
        if marker.frames and self.case["wall"] and math.isnan(self.mass):
            self.mass = float(StoredArray(self.store / "fields" / "mass")[:].sum())
        if marker.rows != self.feed.rows:
            self.feed.catch_up(marker)
        self.marker = marker

    def _shot(self, picture: Static) -> Shot | None:
        frames, (width, height) = self.marker.frames, picture.size
        if not frames or height < 3 or self.query_one(TabbedContent).active != "body":
            return None
        frame = frames - 1 if self.frame is None else min(self.frame, frames - 1)
        return Shot(frame, frames, self.field, self.azimuth, width, height)

    def _status(self, problem: str) -> Text:
        marker, job = self.marker, self.job
        state, remarks = marker.state, [marker.reason or problem, *marker.warnings]
        if job and job.is_running and state != "running" and not marker.time >= marker.end > 0:
            state, remarks = "starting", [job.last_words()] * (marker.state == "starting")
        elif (job and job.process.returncode == 2) or (job and not job.is_running and problem):
            state, remarks = "failed", [job.last_words()]
        done, width = marker.time / (marker.end or 1), max(self.size.width - 50, 10)
        filled = round(width * min(done, 1))
        left = (
            f"{clock(marker.time_left)} left"
            if state == "running"
            else f"in {clock(marker.wall_time)}"
        )
        text = plain(f"{self.store.name[:24]}  ")
        text.append(f"{state} ", f"bold {STATE_COLOURS.get(state, '')}")
        text.append("━" * filled, "cyan").append("─" * (width - filled), "dim")
        text.append(f" {done:.0%} {left}\n{self._latest()}")
        for remark in filter(None, remarks):
            text.append(plain(f"\n{remark}", "dim" if state == "starting" else "red"))
        return text

    def _latest(self) -> str:
        if not (history := self.feed.columns):
            return ""
        last = {name: values[-1] for name, values in history.items()}
        return (
            f"t = {self.marker.time:.4g}  step {self.marker.steps:,}  dt = {last['dt']:.3g} "
            f"({DT_LIMITS[int(last['dt_limit'])]})  lost {last['dissipation']:.1%}  "
            f"troubled {last['troubled_fraction']:.1%}"
        )
