"""Reads the text of a case, and shows how to write a line that is not TOML."""

import re
import tomllib
from collections.abc import Iterator
from typing import Any

from elastra.engine.errors import InputError

_PATH = re.compile(r'(?:(?<=\bfile)\s*=\s*"[^"\n]*"|"[^"\n]*\.py:\w+")')
_SEPARATOR = re.compile(r'\\\\|\\(?!u[0-9a-fA-F]{4}|U[0-9a-fA-F]{8}|")')
_SLIPS = {
    "it has curly quotes": ("[“”„«»‘’‚]", '"'),
    "it has a non-breaking space": ("[\xa0\u2007\u2009\u202f]", " "),
    "it has an invisible character": ("[\u200b\ufeff]", ""),
    "it has a dash for a minus": ("[−–]", "-"),
    "a point needs a digit after it": (r"(?<![\w.\"])(\d+)\.(?=[eE][-+]?\d|[^\w]|$)", r"\1.0"),
    "a point needs a digit before it": (r"(?<=[-+=,\[\s])\.(?=\d)", "0."),
    "true and false are in lower case": (r"(?i)\b(true|false)\b", lambda word: word[0].lower()),
}


def parse_case(text: str) -> dict[str, Any]:
    # In TOML, the "\n" of "meshes\new.msh" would be a line end.
    text = _PATH.sub(lambda path: _SEPARATOR.sub("/", path[0]), text)
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        if not (found := re.fullmatch(r"(.*) \(at (?:line (\d+).*|end of document)\)", str(error))):
            raise InputError(f"is not valid TOML: {error}; mend it") from None
    lines = text.rstrip("\n").split("\n")
    number = min(int(found[2] or len(lines)), len(lines))
    line = lines[number - 1].strip(" \t")
    mends = (f"{why}, so write: {new}" for why, new in _mends(line) if _is_toml(new))
    remedy = next(mends, f"{found[1][0].lower()}{found[1][1:]}; mend it")
    shown = "".join(c if c.isprintable() else "␣" for c in line[:100])
    raise InputError(f"line {number}: `{shown}` is not valid TOML; {remedy}")


def _mends(line: str) -> Iterator[tuple[str, str]]:
    """Each includes those before it."""
    if _is_toml(line):  # the fault is in how it goes with other lines
        return
    for why, (pattern, better) in _SLIPS.items():
        yield why, (line := re.sub(pattern, better, line))  # type: ignore[call-overload]
    key, _, value = (part.strip() for part in line.partition("#")[0].partition("="))
    if re.fullmatch(r"-?[1-9]\d{0,2}(,\d{3})+(\.\d+)?", value):
        decimal = f"  # or {value.replace(',', '.')}, if the comma marks decimals"
        plain = f"{key} = {value.replace(',', '')}"
        yield "numbers have no commas", plain + decimal * (len(re.findall("[,.]", value)) == 1)
    yield "decimals take a point", f"{key} = " + re.sub(r"(?<=\d),(?=\d)", ".", value)
    words = re.sub(r"(?<=[\[,=])(\s*)([^\W\d][\w.-]*)(?=\s*[\],}])", r'\1"\2"', value)
    yield "words go in quotes", f"{key} = {words}"
    if not set(value) & set('"[{'):
        yield "words, formulae and units go in quotes", f'{key} = "{value}"' * bool(value) or line


def _is_toml(line: str) -> bool:
    """Alone, or as a row of a list."""
    for text in (line, f"rows = [{line}\n]"):
        try:
            tomllib.loads(text)
        except (ValueError, RecursionError):
            continue
        return True
    return False
