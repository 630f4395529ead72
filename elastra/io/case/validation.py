"""Turns pydantic's findings into one message with the key and the remedy."""

from collections.abc import Iterator, Mapping
from typing import Any, get_args

from pydantic import ValidationError

from elastra.components.keys import Case, Table
from elastra.engine.errors import InputError, suggestion

_WORDING = {
    "model_type": "must be a table, written under a [heading] or in {{ }}",
    "dict_type": "must be a table, written under a [heading] or in {{ }}",
    "list_type": "must be a list, written in [ ]",
    "float_type": "must be a number, written without quotes",
    "int_type": "must be a whole number, written without quotes",
    "string_type": "must be text, written in quotes",
    "too_short": "needs at least {min_length} entries",
    "too_long": "takes at most {max_length} entries",
}


def validate(data: Mapping[str, Any]) -> Case:
    try:
        return Case.model_validate(data)
    except ValidationError as failure:
        # A misspelt key also shows as a missing one, which is the less useful message.
        error = min(failure.errors(), key=lambda found: found["type"] != "extra_forbidden")
        raise InputError(": ".join(filter(None, [_key(error["loc"]), _problem(error)]))) from None


def tables_in(annotation: Any) -> Iterator[type[Table]]:
    if isinstance(annotation, type) and issubclass(annotation, Table):
        yield annotation
    for argument in get_args(annotation):
        yield from tables_in(argument)


def _key(location: tuple[str | int, ...]) -> str:
    return "".join(f"[{p}]" if isinstance(p, int) else f".{p}" for p in location).lstrip(".")


def _problem(error: Any) -> str:
    kind, found = error["type"], error["input"]
    if kind == "extra_forbidden":
        table: type[Table] = Case
        for name in error["loc"][:-1]:
            if isinstance(name, str):
                table = next(tables_in(table.model_fields[name].annotation))
        return f"unknown key; {suggestion(error['loc'][-1], table.model_fields)}"
    if kind == "missing":
        return "is missing; add it"
    if kind == "value_error":
        return str(error["ctx"]["error"])
    if kind == "literal_error":
        choices = error["ctx"]["expected"].split("'")[1::2]
        return f"{found!r} is not known; {suggestion(str(found), choices)}"
    if kind in _WORDING:
        wording = _WORDING[kind].format(**error.get("ctx", {}))
    else:
        wording = error["msg"].replace("Input should", "must")
    return (
        f"{wording}, but is {str(found)[:60]!r}"
        if isinstance(found, str)
        else f"{wording}, but is {str(found)[:60]}"
    )
