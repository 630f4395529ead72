"""Curves from a table in the case, or from a CSV file as people save one."""

import csv
import keyword
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import chain
from pathlib import Path

import numpy as np

from elastra.components.curve import Curve
from elastra.components.keys import Case
from elastra.engine.declarations import Array
from elastra.engine.errors import InputError, naming, suggestion
from elastra.io.case.expressions import RESERVED
from elastra.io.text import decode, read_bytes, users_path

_DELIMITERS = "\t;,"
_GROUPED = {
    ",": re.compile(r"[-+]?\d{1,3}(\.\d{3})+(,\d*)?"),
    ".": re.compile(r"[-+]?\d{1,3}(,\d{3})+(\.\d*)?"),
}
_NUMERIC = re.compile(r"[-+−]?[.,]?\d[\d.,' \xa0\u202f]*([eE][-+−]?\d+)?")
_PLAIN = str.maketrans("−", "-", "' \xa0\u202f")


def load_curves(case: Case, folder: Path, kept: Mapping[str, Curve]) -> dict[str, Curve]:
    """`kept` are those that a store already holds."""
    curves = dict(kept)
    for name, table in case.curve.items():
        with naming(f"curve.{name}"):
            if not name.isidentifier() or keyword.iskeyword(name) or name in RESERVED:
                raise InputError("formulae could not call it; choose a name such as ram or load_2")
            if name in kept:
                continue
            if table.points:
                curves[name] = _curve(
                    np.array(table.points), "point", range(1, len(table.points) + 1)
                )
                continue
            with naming(table.file):
                text = decode(read_bytes(users_path(str(table.file), folder)))
                curves[name] = _curve(*_read_table(text, table.columns))
    return curves


def _curve(rows: Array, word: str, numbers: Sequence[int]) -> Curve:
    for bad in np.flatnonzero(~np.isfinite(rows).all(axis=1))[:1]:
        raise InputError(f"{word} {numbers[bad]}: is not finite; mend or remove it")
    for bad in np.flatnonzero(np.diff(rows[:, 0]) < 0)[:1]:
        raise InputError(
            f"{word} {numbers[bad + 1]}: the time {rows[bad + 1, 0]:g} comes after "
            f"{rows[bad, 0]:g}; put the times in rising order"
        )
    return Curve(rows[:, 0].copy(), rows[:, 1].copy())


def _read_table(text: str, columns: list[int | str] | None) -> tuple[Array, str, list[int]]:
    """Whatever stands above the first row of numbers is a title or a heading."""
    lines = text.split("\n")
    numbers = [
        k for k, line in enumerate(lines, 1) if line.strip(' \t;,"') and line.lstrip()[0] != "#"
    ]
    delimiter = _delimiter([lines[k - 1] for k in numbers[-50:]])
    rows = _split((lines[k - 1] for k in numbers), delimiter)
    headings: list[list[str]] = []
    for row in rows:
        if sum(bool(_NUMERIC.fullmatch(cell.strip())) for cell in row) >= 2:
            break
        headings.append([cell.strip() for cell in row])
    else:
        raise InputError("holds no row of two numbers; give a time and a value in each")
    above = numbers[len(headings) - 1]
    numbers, filled = numbers[len(headings) :], [k for k, cell in enumerate(row) if cell.strip()]
    if headings and any(_NUMERIC.fullmatch(cell) for cell in headings[-1][filled[0] :]):
        raise InputError(
            f"line {above}: is neither a heading nor a row of numbers; mend or remove it"
        )
    first, second = _chosen(columns, headings, filled, numbers[0])
    cells, rest = [], chain([row], rows)
    for number, row in zip(numbers, rest, strict=True):
        if len(row) <= max(first, second) or (not columns and "".join(row[second + 1 :]).strip()):
            raise InputError(
                f"line {number}: has other columns than the first row; mend or remove it"
            )
        cells += [row[first], row[second]]
    return _numbers(cells, numbers).reshape(-1, 2), "line", numbers


def _delimiter(sample: list[str]) -> str:
    """The first that parts most of the last lines. With decimal commas, spaces may do it."""
    bare = [re.sub(r'"[^"]*"', "0", line.strip(" ")) for line in sample]
    found = next((d for d in _DELIMITERS if 2 * sum(d in line for line in bare) >= len(bare)), " ")
    is_spaced = any(re.search(r"\d +[-+.\d]", line) for line in bare[-2:])
    return " " if found == "," and is_spaced else found


def _split(lines: Iterable[str], delimiter: str) -> Iterator[list[str]]:
    for line in lines:
        if '"' in line:
            yield next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
        else:
            yield line.split(delimiter.strip(" ") or None)


def _chosen(
    columns: list[int | str] | None, headings: list[list[str]], filled: list[int], line: int
) -> list[int]:
    if not columns:
        if len(filled) > 2:
            raise InputError(
                f"line {line}: has {len(filled)} columns; choose two, as in columns = [1, 2], "
                "or if those are decimal commas, part the columns with semicolons"
            )
        return filled
    names = {name: k for row in reversed(headings) for k, name in enumerate(row) if name}
    for column in columns:
        if column not in names and not (isinstance(column, int) and column - 1 in filled):
            remedy = suggestion(str(column), [*names, *(str(k + 1) for k in filled)])
            raise InputError(f"columns: there is no column {column!r}; {remedy}")
    return [names[column] if isinstance(column, str) else column - 1 for column in columns]


def _numbers(cells: list[str], lines: list[int]) -> Array:
    """One decimal mark holds for the whole file; the other may only group thousands."""
    with suppress(ValueError):
        return np.array(cells, dtype=float)
    cells = [cell.strip().translate(_PLAIN) for cell in cells]
    has_commas = [cell for cell in cells if "," in cell]
    is_comma = not all(
        _GROUPED["."].fullmatch(cell) and cell.lstrip("+-")[0] != "0" for cell in has_commas
    )
    if has_commas and not is_comma and not any("." in cell for cell in cells):
        raise InputError(
            f"line {lines[cells.index(has_commas[0]) // 2]}: the comma in {has_commas[0]} could "
            "mark decimals or thousands; save the file with decimal points and no grouping"
        )
    mark, other = ",." if is_comma else ".,"
    values = np.empty(len(cells))
    for k, cell in enumerate(cells):
        try:
            if other in cell and (
                not _GROUPED[mark].fullmatch(cell) or cell.lstrip("+-")[0] == "0"
            ):
                raise ValueError
            values[k] = float(cell.replace(other, "").replace(mark, "."))
        except ValueError:
            raise InputError(
                f"line {lines[k // 2]}: {cell[:40]!r} is not a number like the others; "
                "mend or remove it"
            ) from None
    return values
