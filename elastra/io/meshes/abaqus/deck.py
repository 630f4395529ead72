"""An Abaqus file as a list of keywords, each with its options and data lines."""

import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from pathlib import Path

from elastra.engine.errors import InputError
from elastra.io.meshes.includes import DeckFile
from elastra.io.meshes.raw import malformed

_FIELD = re.compile(r'(?:"[^"]*"|[^,])+')
# The keywords that are acted on, and their parameters. Any of these may be cut short.
_KNOWN = {
    "INCLUDE": "INPUT",
    "NODE": "INPUT NSET SYSTEM",
    "ELEMENT": "ELSET INPUT TYPE",
    "NSET": "ELSET GENERATE INPUT INSTANCE INTERNAL NSET",
    "ELSET": "ELSET GENERATE INPUT INSTANCE INTERNAL",
    "SURFACE": "COMBINE CROP INTERNAL NAME TYPE",
    "TIE": "NAME POSITIONTOLERANCE TIEDNSET",
    "PART": "NAME",
    "INSTANCE": "NAME PART",
    **dict.fromkeys(["ASSEMBLY", "ENDPART", "ENDINSTANCE", "ENDASSEMBLY", "SYSTEM", "HEADING"], ""),
    **dict.fromkeys(["NGEN", "NFILL", "NCOPY", "NMAP", "ELGEN", "ELCOPY", "IMPORT"], ""),
}


@dataclass
class Keyword:
    name: str
    options: dict[str, str]
    where: str
    spelling: str = ""
    lines: list[str] = field(default_factory=list)

    def required(self, option: str) -> str:
        if not self.options.get(option):
            raise InputError(f"{self.where}: *{self.name} has no {option}=; add it")
        return self.options[option]

    def rows(self) -> Iterator[list[str]]:
        return (fields(line) for line in self.lines)


def numbers_on(line: str, where: str) -> list[float]:
    """One that is left out is zero."""
    try:
        return [
            float(text.strip() or 0)
            for text in line.upper().replace("D", "E").rstrip(", ").split(",")
        ]
    except ValueError:
        if "<" in line:
            raise InputError(f"{where}: *PARAMETER is not read; write its values out") from None
        raise malformed(f"{where} holds {line[:40]!r}") from None


def fields(line: str) -> list[str]:
    return [text for found in _FIELD.findall(line) if (text := found.strip().replace('"', ""))]


def keywords(path: Path) -> Iterator[Keyword]:
    current = Keyword("", {}, "")
    for entry in _entries(DeckFile((path,))):
        if isinstance(entry, Keyword):
            yield current
            current = entry
        else:
            current.lines.append(entry)
    yield current


def _entries(file: DeckFile) -> Iterator[Keyword | str]:
    """Keywords and data lines, with those of included files in their places."""
    heading, start = "", ""
    for where, whole_line in file.lines():
        line = whole_line.strip()
        if not line or line.startswith("**"):
            continue
        if heading.endswith(",") and line[0] != "*" and _goes_on(heading, line):
            heading += line
            continue
        if heading:
            yield from _opened(_keyword(heading, start), file)
        heading, start = (line, where) if line[0] == "*" else ("", "")
        if not heading:
            yield line
    if heading:
        yield from _opened(_keyword(heading, start), file)


def _goes_on(heading: str, line: str) -> bool:
    """Many writers end a keyword line with a comma, and go on with data."""
    parameters = _KNOWN.get(_keyword(heading, "").name, "").split()
    return "=" in line or all(_in_full(text, parameters) in parameters for text in fields(line))


def _opened(keyword: Keyword, file: DeckFile) -> Iterator[Keyword | str]:
    if keyword.name != "INCLUDE":
        yield keyword
    if keyword.name == "INCLUDE" or (keyword.name in _KNOWN and "INPUT" in keyword.options):
        yield from _entries(file.included(keyword.required("INPUT"), keyword.where))


def _keyword(line: str, where: str) -> Keyword:
    spelling, *options = fields(line[1:]) or [""]
    name, pairs = _in_full(spelling, _KNOWN), (option.partition("=") for option in options)
    known = _KNOWN.get(name, "").split()
    settings = {_in_full(key, known): value.strip() for key, _, value in pairs}
    return Keyword(name, settings, where, "*" + " ".join(spelling.upper().split())[:40])


def _in_full(text: str, known: Collection[str]) -> str:
    word = "".join(text.split()).upper()
    matches = [name for name in known if word and name.startswith(word)]
    return matches[0] if len(matches) == 1 and word not in known else word
