"""The list of runs in the current folder."""

from pathlib import Path
from typing import ClassVar

from textual import on
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.screen import Screen
from textual.widgets import DataTable, Footer

from elastra.apps.running.progress import clock
from elastra.apps.tui.jobs import stores_in
from elastra.apps.tui.text import plain
from elastra.apps.tui.watch import STATE_COLOURS, Watch
from elastra.engine.errors import InputError
from elastra.io.store.marker import Marker, read_header, status


class Runs(Screen[None]):
    DEFAULT_CSS = "Runs DataTable { height: 1fr; border: round $primary; }"
    BINDINGS: ClassVar[list[BindingType]] = [Binding("escape", "app.pop_screen", "Back")]

    def compose(self) -> ComposeResult:
        yield DataTable(cursor_type="row")
        yield Footer()

    def on_mount(self) -> None:
        table = self.query_one(DataTable)
        table.add_columns("run", "state", "done", "steps", "wall time", "reason")
        table.border_title = "Runs in this folder"
        table.border_subtitle = "Enter to watch, stop or resume"
        self.stores: list[Path] = []
        self.set_interval(2, lambda: self.fill(keep_order=True) if self.is_current else None)

    def on_screen_resume(self) -> None:
        self.fill(keep_order=False)

    def fill(self, keep_order: bool) -> None:
        table, found = self.query_one(DataTable), stores_in(Path.cwd())
        kept = [store for store in self.stores if store in found and keep_order]
        self.stores, row = kept + [store for store in found if store not in kept], table.cursor_row
        table.clear()
        for store in self.stores:
            marker = _status(store)
            state = plain(marker.state, STATE_COLOURS.get(marker.state, ""))
            done = f"{marker.time / (marker.end or 1):.0%}"
            steps, spent = f"{marker.steps:,}", clock(marker.wall_time)
            table.add_row(plain(store.name), state, done, steps, spent, plain(marker.reason))
        table.move_cursor(row=row * keep_order)

    @on(DataTable.RowSelected)
    def open_run(self, event: DataTable.RowSelected) -> None:
        self.app.push_screen(Watch(self.stores[event.cursor_row]))


def _status(store: Path) -> Marker:
    try:
        read_header(store)
        return status(store)
    except InputError as error:
        return Marker(state="unreadable", reason=str(error))
