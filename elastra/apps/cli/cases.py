"""Commands about case files."""

import filecmp
import json
import os
import shlex
import shutil
import sys
import textwrap
import tomllib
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
    case, copies = shipped[options.name], {path: shipped[options.name]}
    if mesh := tomllib.loads(case.read_text("utf-8"))["mesh"].get("file"):
        mine, ours = path.parent / mesh, case.parent / mesh
        if not (mine.is_file() and filecmp.cmp(mine, ours, shallow=False)):
            copies[mine] = ours
    for target in filter(os.path.lexists, copies):
        raise InputError(f"{target}: already exists; choose another place with -o")
    for target, original in copies.items():
        if target != path:
            target.parent.mkdir(exist_ok=True)
        with target.open("xb") as file:
            file.write(original.read_bytes())
    written = " and ".join(map(str, copies))
    print(f"wrote {written}; edit it, then: elastra run {shlex.quote(str(path))}")


def check(options: Namespace) -> None:
    from elastra.apps.inspection.report import describe, inspect

    source = load_case(options.case, parse_settings(options.set))
    report = inspect(source, lambda: print("compiling kernels", file=sys.stderr))
    print(json.dumps(report, indent=1) if options.json else describe(report))


def systems(options: Namespace) -> None:
    from elastra.apps.running.recipe import recipe_for
    from elastra.engine.parallel.team import Team
    from elastra.engine.schedule import describe
    from elastra.io.setup.coarse import coarse_mesh
    from elastra.io.setup.world import build_problem, on_mesh

    source = load_case(options.case, parse_settings(options.set))
    with naming(source.label):
        problem = on_mesh(build_problem(source), coarse_mesh(source, 0.0), Team())
        schedule, *_ = recipe_for(source, problem)
    for phase in schedule.steps:
        print("\n".join(describe(phase)))
