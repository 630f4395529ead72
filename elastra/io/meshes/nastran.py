"""Nastran bulk data in small, large and free fields. Groups are property numbers.

meshio needs BEGIN BULK, and all or none of an element's mid-side nodes.
"""

import re
from array import array
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from elastra.components.mesh.splitting import SHAPES
from elastra.engine.errors import InputError
from elastra.io.meshes.includes import lines_of
from elastra.io.meshes.raw import HIGHER_ORDER, Labels, RawMesh, malformed

_CARDS = {
    "line": "CBAR CBEAM CROD",
    "triangle": "CTRIA3 CTRIA6 CTRIAR CPLSTN3 CPLSTN6 CPLSTS3 CPLSTS6",
    "quadrilateral": "CQUAD CQUAD4 CQUAD8 CQUAD9 CQUADR CSHEAR CPLSTN4 CPLSTN8 CPLSTS4 CPLSTS8",
    "tetrahedron": "CTETRA",
    "pyramid": "CPYRAM CPYRA",
    "wedge": "CPENTA",
    "hexahedron": "CHEXA",
}
_SHAPES = {card: shape for shape, cards in _CARDS.items() for card in cards.split()}
_UNREAD = re.compile(r"CTRIA|CTRAX|CQUAD|CHEX|CTET|CPENT|CPYR|=")
_INCLUDE = re.compile(r"\s*INCLUDE\s+'?([^']+?)'?\s*$", re.I)
_BARE_EXPONENT = re.compile(r"(?<=[\d.])(?=[-+])")
Card = tuple[str, list[str]]


def read_nastran(path: Path) -> RawMesh:
    raw, labels, coordinates = RawMesh(), array("q"), array("d")
    elements: dict[str, array] = defaultdict(lambda: array("q"))
    for where, (name, *fields) in _cards(path):
        try:
            if name in ("GRID", "GRDSET") and int(fields[1] or 0):
                raise InputError(
                    f"{where}: {name} uses coordinate system {fields[1]}; use the basic one"
                )
            if name == "GRID":
                labels.append(int(fields[0]))
                coordinates.extend(_real(text) for text in (fields[2], fields[3], fields[4]))
            elif shape := _SHAPES.get(name):
                corners = SHAPES[shape][1]
                elements[shape].append(int(fields[1] or fields[0]))
                elements[shape].extend(int(fields[2 + k]) for k in range(corners))
                if name[-1] in "689" or (SHAPES[shape][0] == 3 and any(fields[2 + corners :])):
                    raw.note(HIGHER_ORDER)
            elif _UNREAD.match(name):
                raise InputError(
                    f"{where}: {name} cards are not read; export plain solid or plane cells"
                )
        except (ValueError, IndexError, OverflowError):
            raise malformed(f"{where}: a field of {name} is missing or is not a number") from None
    raw.points, nodes = np.reshape(coordinates, (-1, 3)), Labels(labels, "GRID")
    for shape, numbers in elements.items():
        table = np.reshape(numbers, (-1, 1 + SHAPES[shape][1]))
        raw.group_by(raw.add(shape, nodes.rows(table[:, 1:])), table[:, 0])
    return raw


def _real(text: str) -> float:
    """1.5-3 means 1.5e-3, and a blank is zero."""
    try:
        return float(text or 0)
    except ValueError:
        return float(_BARE_EXPONENT.sub("E", text.upper().replace("D", "E")))


def _cards(path: Path) -> Iterator[Card]:
    """Where each card starts, and its name and fields with the continuations joined."""
    card: Card | None = None
    needs_end = False
    for where, whole_line in lines_of(path, _INCLUDE):
        line = whole_line.partition("$")[0].rstrip()
        if not line:
            continue
        head, fields = _fields(line)
        if head.startswith("ENDDATA"):
            needs_end = False
            break
        needs_end |= line.lstrip().upper().startswith("BEGIN")
        if card and head.isdecimal():  # COMSOL wraps a free-field line with no marker
            while not card[1][-1]:
                card[1].pop()
            card[1].extend([head, *fields])
        elif card and (not head or head[0] in "+*"):
            card[1].extend(fields)
        else:
            yield from [card] if card else ()
            card = where, [head.rstrip("* ") or head, *fields]
    yield from [card] if card else ()
    if needs_end:
        raise malformed("ENDDATA is missing")


def _fields(line: str) -> tuple[str, list[str]]:
    if "," not in line:
        line = line.expandtabs(8)
        head, width = line[:8].strip().upper(), 16 if "*" in line[:8] else 8
        return head, [line[start : start + width].strip() for start in range(8, 72, width)]
    head, *fields = (field.strip() for field in line.split(","))
    count = 4 if "*" in head else 8
    if len(fields) == count + 1 and not fields[-1].isdecimal() and "." not in fields[-1]:
        fields.pop()  # the marker of a continuation
    return head.upper(), fields + [""] * (count - len(fields))
