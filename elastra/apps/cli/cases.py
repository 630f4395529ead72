"""Commands about case files."""

import json
import shlex
import shutil
import sys
import textwrap
from argparse import Namespace
from pathlib import Path

from elastra.engine.errors import InputError, naming, suggestion
from elastra.io.case.overrides import parse_settings
from elastra.io.case.source import description, load_case, shipped_cases


def cases(_: Namespace) -> None:
    width = shutil.get_terminal_size().columns
    for name, path in shipped_cases().items():
        print(
            textwrap.fill(
                description(path), width, initial_indent=f"{name:17}", subsequent_indent=" " * 17
            )
        )


def new(options: Namespace) -> None:
    shipped = shipped_cases()
    if options.name not in shipped:
        raise InputError(
            f"{options.name}: no such shipped case; {suggestion(options.name, shipped)}"
        )
    path = Path(options.output or ".")
    path = path / f"{options.name}.toml" if path.is_dir() else path
    try:
        with path.open("xb") as file:
            file.write(shipped[options.name].read_bytes())
    except FileExistsError:
        raise InputError(f"{path}: already exists; choose another name with -o") from None
    print(f"wrote {path}; edit it, then: elastra run {shlex.quote(str(path))}")


def check(options: Namespace) -> None:
    from elastra.apps.inspection.report import describe, inspect

    source = load_case(options.case, parse_settings(options.set))
    report = inspect(source, lambda: print("compiling kernels", file=sys.stderr))
    print(json.dumps(report, indent=1) if options.json else describe(report))


def systems(options: Namespace) -> None:
    from elastra.apps.running.recipe import recipe_for
    from elastra.engine.schedule import describe

    source = load_case(options.case, parse_settings(options.set))
    with naming(source.label):
        schedule, *_ = recipe_for(source)
    for phase in schedule.steps:
        print("\n".join(describe(phase)))
