"""Running cases from Python."""

import signal
from collections.abc import Mapping
from contextlib import nullcontext
from pathlib import Path
from typing import TYPE_CHECKING, Any

from elastra.apps.running.driver import resume_run, start_run
from elastra.apps.running.progress import Progress, progress_for_stdout
from elastra.apps.running.stepping import Stepper
from elastra.io.case.source import CaseLike
from elastra.io.case.user_code import pickled_reference
from elastra.io.progress import showing_meshing

if TYPE_CHECKING:
    from elastra.apps.analysis.run import Run


def run(
    case: CaseLike,
    output: str | Path | None = None,
    *,
    overrides: Mapping[str, Any] | None = None,
    systems: Mapping[str, Any] | None = None,
    force: bool = False,
    progress: bool = False,
) -> "Run":
    """Run a case: a path, a shipped name, or a dictionary laid out like a case file.

    `overrides` maps dotted keys to values, as `--set` does. `systems` maps "name" to its
    replacement or to None, and "before.name" or "after.name" to a system to add.
    """
    settings = dict(overrides or {})
    for name, change in (systems or {}).items():
        is_plain = not change or isinstance(change, str)
        settings[f"systems.{name}"] = (change or False) if is_plain else pickled_reference(change)
    with showing_meshing() if progress else nullcontext():
        return _result(*start_run(case, output, settings, force, _progress(progress)))


def resume(
    path: str | Path, *, overrides: Mapping[str, Any] | None = None, progress: bool = False
) -> "Run":
    """Continue a run from its last checkpoint."""
    return _result(Path(path), resume_run(Path(path), overrides or {}, _progress(progress)))


def _progress(is_shown: bool) -> Progress:
    return progress_for_stdout() if is_shown else Progress()


def _result(path: Path, stepper: Stepper) -> "Run":
    from elastra.apps.analysis.run import Run

    if stepper.signal:  # it was meant for the whole script, now that the checkpoint is safe
        signal.raise_signal(stepper.signal)
    return Run(path)
