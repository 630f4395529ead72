"""An Abaqus file as a list of keywords, each with its options and data lines."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from elastra.engine.errors import InputError
from elastra.io.meshes.includes import lines_of

_INCLUDE = re.compile(r'\s*\*\s*include\s*,\s*input\s*=\s*"?([^",]+)', re.I)
_FIELD = re.compile(r'(?:"[^"]*"|[^,])+')
_NOTHING = re.compile(r"(?!)")


@dataclass
class Keyword:
    name: str
    options: dict[str, str]
    where: str
    lines: list[str] = field(default_factory=list)

    def required(self, option: str) -> str:
        if not self.options.get(option):
            raise InputError(f"{self.where}: *{self.name} has no {option}=; add it")
        return self.options[option]

    def rows(self) -> Iterator[list[str]]:
        return (fields(line) for line in self.lines)


def fields(line: str) -> list[str]:
    return [text for found in _FIELD.findall(line) if (text := found.strip().replace('"', ""))]


def keywords(path: Path) -> Iterator[Keyword]:
    current, heading = Keyword("", {}, ""), ""
    for where, whole_line in lines_of(path, _INCLUDE):
        line = whole_line.strip()
        if not line or line.startswith("**"):
            continue
        if line.startswith("*"):
            yield _with_input(current, path)
            current, heading = _keyword(line, where), line
        elif heading.endswith(",") and "=" in line:  # the keyword line goes on
            current, heading = _keyword(heading + line, current.where), heading + line
        else:
            heading = ""
            current.lines.append(line)
    yield _with_input(current, path)


def _keyword(line: str, where: str) -> Keyword:
    name, *options = fields(line[1:]) or [""]
    pairs = (option.partition("=") for option in options)
    settings = {key.replace(" ", "").upper(): value.strip() for key, _, value in pairs}
    return Keyword(name.replace(" ", "").upper(), settings, where)


def _with_input(keyword: Keyword, path: Path) -> Keyword:
    if keyword.name in ("NODE", "ELEMENT") and (name := keyword.options.get("INPUT")):
        lines = (line.strip() for _, line in lines_of(path.parent / name, _NOTHING))
        keyword.lines += [line for line in lines if line and not line.startswith("**")]
    return keyword
