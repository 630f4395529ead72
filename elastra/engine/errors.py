"""The two ways a run ends badly, each with a message meant for the user."""

import difflib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager


class InputError(Exception):
    """The case, the mesh or the command is wrong. Nothing was run."""


class RunError(Exception):
    """The run could not go on. What it had written is kept."""


def suggestion(word: str, known: Iterable[str]) -> str:
    """A remedy for an unknown name: the nearest known one, or else the list."""
    by_lower_case = {name.lower(): name for name in known}
    nearest = difflib.get_close_matches(word.lower(), by_lower_case, n=1)
    if nearest:
        return f"did you mean '{by_lower_case[nearest[0]]}'?"
    names = sorted(by_lower_case.values())
    if not names:
        return "there are none to choose from"
    return f"choose from {', '.join(names[:30])}{', …' if len(names) > 30 else ''}"


def place(point: Iterable[float]) -> str:
    return "(" + ", ".join(f"{coordinate:.6g}" for coordinate in point) + ")"


@contextmanager
def naming(label: object) -> Iterator[None]:
    """Put the name of a file or key in front of any complaint about it."""
    try:
        yield
    except InputError as error:
        error.args = (f"{label}: {error}",)
        raise
