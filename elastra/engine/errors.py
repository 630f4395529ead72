"""The two ways a run ends badly, each with a message meant for the user."""

import difflib
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager


class InputError(Exception):
    """The case, the mesh or the command is wrong. Nothing was run."""


class RunError(Exception):
    """The run could not go on. What it had written is kept."""


def suggestion(word: str, known: Iterable[str]) -> str:
    """A remedy for an unknown name: the known one of which it is a slip, or else the list."""
    by_lower_case = {name.lower(): name for name in known}
    slips = {name: _slips(word.lower(), name) for name in by_lower_case}
    nearest = min(slips, key=slips.__getitem__, default="")
    if nearest and slips[nearest] <= (2 if len(word) > 5 else 1 if len(word) > 2 else 0):
        return f"did you mean '{by_lower_case[nearest]}'?"
    names = sorted(by_lower_case.values())
    if not names:
        return "there are none to choose from"
    return f"choose from {', '.join(names[:30])}{', …' if len(names) > 30 else ''}"


def _slips(word: str, name: str) -> float:
    """How many letters are wrong. Swapped ones count as one, as does stopping early."""
    if word != name and (sorted(word) == sorted(name) or (len(word) > 3 and name.startswith(word))):
        return 1
    edits = difflib.SequenceMatcher(None, word[:200], name[:200]).get_opcodes()
    wrong = sum(max(b - a, d - c) for kind, a, b, c, d in edits if kind != "equal")
    first, dash, _ = name.partition("-")
    return min(wrong, _slips(word, first) + 0.5) if dash else wrong


def listed(texts: Sequence[str], most: int = 12) -> str:
    return ", ".join(texts[:most]) + f" and {len(texts) - most:,} more" * (len(texts) > most)


def place(point: Iterable[float], digits: int = 6) -> str:
    return "(" + ", ".join(f"{coordinate:.{digits}g}" for coordinate in point) + ")"


@contextmanager
def naming(label: object) -> Iterator[None]:
    """Put the name of a file or key in front of any complaint about it."""
    try:
        yield
    except InputError as error:
        error.args = (f"{label}: {error}",)
        raise
