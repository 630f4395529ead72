"""The workbench: pick a case, launch it, and watch runs."""

from pathlib import Path
from typing import ClassVar

from textual.app import App
from textual.binding import Binding, BindingType

from elastra.apps.tui.dialogs import Help
from elastra.apps.tui.launcher import Launcher
from elastra.apps.tui.runs import Runs
from elastra.apps.tui.watch import Watch


class Workbench(App[None]):
    TITLE = "elastra"
    ENABLE_COMMAND_PALETTE = False
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("question_mark,f1", "help", "Help"),
        Binding("q,ctrl+q", "quit", "Quit"),
    ]

    def __init__(self, store: Path | None = None) -> None:
        super().__init__()
        self.store = store

    def on_mount(self) -> None:
        self.install_screen(Runs(), "runs")
        self.push_screen(Watch(self.store.absolute()) if self.store else Launcher())

    def action_help(self) -> None:
        self.push_screen(Help())
