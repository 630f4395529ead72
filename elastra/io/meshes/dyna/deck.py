"""A keyword file as a list of keywords, each with its cards."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from elastra.engine.errors import InputError
from elastra.io.meshes.cursors import fortran_real
from elastra.io.meshes.includes import DeckFile
from elastra.io.meshes.raw import malformed

_KEYWORD = re.compile(r"\*(\w*)\s*([-+%]?)(.*)")
STANDARD, LONG, TEN = "-", "+", "%"  # the marks of the widths of fields


@dataclass
class Keyword:
    name: str
    form: str
    where: str
    cards: list[str] = field(default_factory=list)

    def numbers(self, card: str, widths: Sequence[int]) -> list[float]:
        """One for each field of these standard widths; a blank is zero."""
        texts, start = card.split(",") if "," in card else [], 0
        for width in () if texts else widths:
            width = 20 if self.form == LONG else max(width, 10) if self.form == TEN else width
            texts.append(card[start : (start := start + width)])
        if "," not in card and any(len(text.split()) > 1 for text in texts):
            texts = card.split()  # parted by spaces, in no columns
        try:
            return [
                fortran_real(text.strip()) for text in [*texts, *[""] * len(widths)][: len(widths)]
            ]
        except ValueError:
            if "&" in card:
                raise InputError(
                    f"{self.where}: *PARAMETER is not read; write its values out"
                ) from None
            raise malformed(f"*{self.name} at {self.where} holds {card[:40]!r}") from None


def keywords(path: Path) -> Iterator[Keyword]:
    yield from _with_included(DeckFile((path,)), STANDARD, [])


def _with_included(file: DeckFile, form: str, folders: list[str]) -> Iterator[Keyword]:
    for keyword in _of_one_file(file, form):
        if not keyword.name.startswith("INCLUDE"):
            yield keyword
            continue
        # A name goes on in the next card after " +".
        names = filter(str.strip, re.sub(r" \+ *\n *", "", "\n".join(keyword.cards)).split("\n"))
        if keyword.name in ("INCLUDE_PATH", "INCLUDE_PATH_RELATIVE"):
            folders += names
        elif keyword.name == "INCLUDE":
            for name in names:
                included = file.included(name, keyword.where, folders)
                yield from _with_included(included, keyword.form, folders)
        else:
            raise InputError(
                f"{keyword.where}: *{keyword.name} is not read; save the model as one file, "
                "with its nodes where they belong"
            )


def _of_one_file(file: DeckFile, form: str) -> Iterator[Keyword]:
    current = Keyword("KEYWORD", form, "")
    for where, line in file.lines():
        if match := _KEYWORD.match(line):
            yield current
            name, options = match[1].upper(), match[3].upper().replace(" ", "")
            if name == "END":
                return
            if name == "KEYWORD":
                form = LONG if "LONG=Y" in options else TEN if "I10=Y" in options else form
            current = Keyword(name, match[2] or form, where)
        elif not line.startswith("$"):
            current.cards.append(line.rstrip())
    yield current
