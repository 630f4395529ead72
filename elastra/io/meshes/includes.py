"""The lines of a deck, with the files that it includes spliced in."""

import re
from collections.abc import Iterator
from contextlib import nullcontext
from pathlib import Path

from elastra.engine.errors import InputError, naming
from elastra.io.text import decode, read_bytes


def lines_of(path: Path, include: re.Pattern[str]) -> Iterator[tuple[str, str]]:
    """Each line with its place. The pattern's first group names an included file."""
    yield from _lines(path, "", include, set())


def _lines(
    path: Path, label: str, include: re.Pattern[str], seen: set[Path]
) -> Iterator[tuple[str, str]]:
    with naming(label) if label else nullcontext():
        text = decode(read_bytes(path))
    for number, line in enumerate(text.split("\n"), start=1):
        where = f"{label} line {number}".lstrip()
        if not (match := include.match(line)):
            yield where, line
            continue
        other = (path.parent / match[1].strip().replace("\\", "/").replace("\0", "")).resolve()
        if other in seen | {path.resolve()}:
            raise InputError(f"{where}: includes {match[1]} inside itself; remove that line")
        yield from _lines(other, match[1], include, seen | {path.resolve()})
