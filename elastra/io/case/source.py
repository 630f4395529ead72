"""A case together with where it came from."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from itertools import takewhile
from pathlib import Path
from typing import Any

from elastra.components.curve import Curve
from elastra.components.keys import Case
from elastra.engine.errors import InputError, naming, suggestion
from elastra.io.case.curves import load_curves
from elastra.io.case.expressions import Expression
from elastra.io.case.overrides import overridden
from elastra.io.case.syntax import parse_case
from elastra.io.case.validation import validate
from elastra.io.text import decode, read_bytes, users_path

CaseLike = str | Path | Mapping[str, Any]


@dataclass(frozen=True)
class Source:
    """`label` names it in messages. `code` keeps the text of the user's files that it has run.

    `warnings` gathers what set-up finds doubtful in it.
    """

    case: Case
    label: str
    folder: Path
    code: dict[str, str] = field(default_factory=dict)
    curves: dict[str, Curve] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)

    @property
    def name(self) -> str:
        return Path(self.label).stem

    def formula(self, text: str | float, key: str, variables: Collection[str]) -> Expression:
        return Expression(text, key, variables, self.curves)


def load_case(case: CaseLike, overrides: Mapping[str, Any] | None = None) -> Source:
    """From a path, the name of a shipped case, or a dictionary laid out like the file."""
    label = "case" if isinstance(case, Mapping) else str(case)
    with naming(label):
        if isinstance(case, Mapping):
            data, folder = case, Path.cwd()
        else:
            path = find_case(str(case))
            data, folder = parse_case(decode(read_bytes(path))), path.absolute().parent
            if path == shipped_cases().get(str(case)):  # paths in overrides are the user's own
                if "file" in data["mesh"]:
                    data["mesh"]["file"] = str(folder / data["mesh"]["file"])
                folder = Path.cwd()
        checked = validate(overridden(data, overrides or {}))
        return Source(checked, label, folder, curves=load_curves(checked, folder, {}))


def shipped(folder: str) -> Path:
    """Inside the package once installed, and beside it in a checkout."""
    package = Path(__file__).parents[2]
    return package / folder if (package / folder).is_dir() else package.parent / folder


def shipped_cases() -> dict[str, Path]:
    return {path.stem: path for path in sorted(shipped("cases").glob("*.toml"))}


def find_case(name: str) -> Path:
    path, known = users_path(name), shipped_cases()
    if path.is_file():
        return path
    if name in known:
        return known[name]
    nearby = [str(found) for found in path.parent.glob("*.toml")]
    raise InputError(f"no such case file or shipped case; {suggestion(name, [*known, *nearby])}")


def description(path: Path) -> str:
    """The first paragraph of the comment that opens the file."""
    lines = decode(read_bytes(path)).splitlines()
    opening = takewhile(lambda line: line.startswith("#") and line.strip("# "), lines)
    return " ".join(line.strip("# ") for line in opening)
