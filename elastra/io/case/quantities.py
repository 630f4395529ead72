"""Values written with a unit, such as "17 MPa", which are put in the units of their case."""

import math
import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from functools import partial
from typing import Any, get_args, get_origin

from elastra.components.keys import BOUNDARY_UNITS, Case, Table, tables_in
from elastra.engine.errors import InputError
from elastra.io.case.expressions import ONE_UNIT
from elastra.io.case.spelling import counts_turns, readings
from elastra.io.case.units import base_units, in_system, registry

NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
# A number, and then a unit; in a formula, perhaps times something plain.
_QUANTITY = re.compile(
    rf"\s*(?>({NUMBER}))\s*(?!(?:if|and|or)\b)((?:1?\s*/\s*)?(?:[^\W\d]|°).*?)\s*", re.S
)
_GROUPED = re.compile(r"\s*[-+]?\d+(?:,\d+|\s\d{3})+(?:\.\d+)?(?:[eE][-+]?\d+)?+\s*[^\W\d].*", re.S)
_TIMES = re.compile(r"(?<!\*)\*(?!\*)")
_PER_TIME = re.compile(r"/\s*(s|ms|us|µs|min)\s*(\*.*)?", re.S)
_LONGEST_UNIT = 60


def in_case_units(data: Mapping[str, Any], notes: list[str]) -> dict[str, Any]:
    """The tables of a case, with every quantity turned into a plain number."""
    system = data.get("units", "SI")
    if not isinstance(system, str):
        return dict(data)
    if system != "SI":
        base_units(system)
    data = _each_value(data, Case, "", _unquoted)
    converted = _each_value(data, Case, "", partial(_with_unit, system, notes))
    with suppress(KeyError, TypeError):
        if converted["mesh"]["box"] != data["mesh"]["box"] and converted["mesh"]["scale"] != 1:
            raise InputError("mesh.box: has units, and would be scaled again; remove mesh.scale")
    with suppress(KeyError, TypeError, ZeroDivisionError):
        converted["mesh"] = _unscaled(converted["mesh"], data["mesh"], converted["mesh"]["scale"])
    return converted


def _unscaled(value: Any, written: Any, scale: float, name: str = "") -> Any:
    """In [mesh], a length with a unit is one of the scaled body."""
    if name in ("box", "map", "scale") or value == written:
        return value
    if isinstance(value, Mapping):
        is_table = name != "sizes"
        return {k: _unscaled(v, written[k], scale, k * is_table) for k, v in value.items()}
    if isinstance(value, list):
        return [_unscaled(*pair, scale) for pair in zip(value, written, strict=True)]
    return value / scale


def _each_value(data: Any, table: type[Table], path: str, change: Callable[..., Any]) -> Any:
    """The tables, with change(value, its declaration, its table, its key) in each value's place."""
    if isinstance(data, list):
        return [_each_value(one, table, f"{path}[{k}]", change) for k, one in enumerate(data)]
    if not isinstance(data, Mapping):
        return data
    result = dict(data)
    for name, field in table.model_fields.items():
        key, value = f"{path}.{name}".lstrip("."), data.get(name)
        inner = next(tables_in(field.annotation), None)
        if inner and get_origin(field.annotation) is dict and isinstance(value, Mapping):
            result[name] = {
                entry: _each_value(one, inner, f"{key}.{entry}", change)
                for entry, one in value.items()
            }
        elif inner and name in data:
            result[name] = _each_value(value, inner, key, change)
        elif name in data:
            result[name] = change(value, field, data, key)
    return result


def _unquoted(value: Any, field: Any, *place: Any) -> Any:
    """A number in quotes is that number, wherever one is expected."""
    if isinstance(value, list):
        return [_unquoted(one, field) for one in value]
    if isinstance(value, Mapping):
        return {name: _unquoted(one, field) for name, one in value.items()}
    if isinstance(value, str) and re.fullmatch(NUMBER, value.strip()):
        kinds = set(_kinds_in(field.annotation))
        if float in kinds or (int in kinds and str not in kinds):
            return int(value) if value.isdecimal() and len(value) < 19 else float(value)
    return value


def _kinds_in(annotation: Any) -> list[Any]:
    inner = [kind for argument in get_args(annotation) for kind in _kinds_in(argument)]
    return [annotation] if annotation in (int, float, str) else inner


def _with_unit(
    system: str, notes: list[str], value: Any, field: Any, table: Mapping[str, Any], key: str
) -> Any:
    if not (unit := (field.json_schema_extra or {}).get("unit")):
        return value
    if unit == "by type":
        unit = BOUNDARY_UNITS.get(str(table.get("type")), "any")
    if unit in ("N", "kg") and isinstance(vector := table.get("point", value), list):
        unit += "/m" * (len(vector) == 2)
    return _converted(value, unit, key, system, notes)


def _converted(value: Any, wanted: str, key: str, system: str, notes: list[str]) -> Any:
    if isinstance(value, list):
        return [_converted(one, wanted, key, system, notes) for one in value]
    if isinstance(value, Mapping):
        return {k: _converted(one, wanted, f"{key}.{k}", system, notes) for k, one in value.items()}
    if isinstance(value, str) and _GROUPED.fullmatch(value):
        raise InputError(
            f"{key}: {value!r} has a comma or a space in its number; write it as in 30000 or 7.85"
        )
    if not (isinstance(value, str) and (match := _QUANTITY.fullmatch(value))):
        return value
    number, tail = match.groups()
    if tail.startswith("/") and not _PER_TIME.fullmatch(tail):
        return value  # a formula, such as 1/t
    unit, meaning, written, rest = _reading(value, tail, wanted, key, system)
    quantity = registry().Quantity(float(number), unit)
    if key.endswith(".spin") and counts_turns(unit):
        quantity, meaning = 2 * math.pi * quantity, "turns, not radians"
    if meaning and (note := f"{key}: '{written}' is read as {meaning}") not in notes:
        notes.append(note)
    plain = in_system(quantity, system)
    return f"{plain!r} * {rest}" if rest else plain


def _reading(value: str, tail: str, wanted: str, key: str, system: str) -> tuple[Any, ...]:
    """The first with the right dimension: its unit, its meaning, its text, and the formula."""
    found = [
        (*reading, written, rest)
        for written, rest in _partings(tail)
        for reading in readings(written, system)
    ]
    if not found and re.search(r"[-+]\s*[\d.]+\s+[^\W\d]", tail):
        raise InputError(f"{key}: {value!r} has a second unit; {ONE_UNIT}")
    if not found:
        raise InputError(
            f"{key}: {value!r} has the unknown unit '{_TIMES.split(tail)[0].strip()}'; write one "
            f"such as {'MPa' if wanted == 'any' else wanted}, or if it is a formula, 2*x for 2x"
        )
    likely = ("Pa", "N") if wanted == "any" else (wanted,)
    fitting = [one for one in found if any(map(one[0].is_compatible_with, likely))]
    if not fitting and wanted != "any":
        plane = ", since in 2D it is for a unit of thickness" * (wanted in ("N/m", "kg/m"))
        plain = "; the rest of a formula has no units" * all(one[-1] for one in found)
        raise InputError(
            f"{key}: {value!r} has the wrong dimension; give it in {wanted} or the like"
            f"{plane}{plain}"
        )
    return (fitting or found)[0]


def _partings(tail: str) -> Iterator[tuple[str, str]]:
    """Into a unit and a formula: at the first * between spaces, nowhere, or at any other."""
    spaced = re.search(r"\s\*\s", tail)
    end = spaced.start() + 1 if spaced else len(tail)
    for place in [end, *(times.start() for times in _TIMES.finditer(tail[:end]))]:
        written, rest = tail[:place].strip(), tail[place + 1 :].strip()
        if len(written) <= _LONGEST_UNIT and (rest or place == len(tail)):
            yield written, rest
