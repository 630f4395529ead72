"""The nodes, elements, parts and sets of a keyword file."""

import re
from collections import defaultdict
from pathlib import Path

import numpy as np

from elastra.engine.declarations import Indices
from elastra.engine.errors import InputError
from elastra.io.meshes.cursors import whole
from elastra.io.meshes.dyna.deck import Keyword, keywords
from elastra.io.meshes.raw import HIGHER_ORDER, Labels, RawMesh, malformed

_ELEMENT = re.compile(r"ELEMENT_(SOLID|TSHELL|SHELL)(?:_(\w+))?")
# The cards that follow each element, by the option of its keyword.
_MORE_CARDS = {"": 0, "TET4TOTET10": 0, "ORTHO": 2, "THICKNESS": 1, "BETA": 1, "MCID": 1, "H20": 1}
_SET = re.compile(r"SET_(NODE|SOLID|SHELL|PART|SEGMENT)(?:_LIST)?(_GENERATE)?(_TITLE)?")
_HARMLESS = re.compile(r"KEYWORD\w*|TITLE|COMMENT|DATABASE_\w+")


def read_dyna(path: Path) -> RawMesh:
    raw, nodes, titles, sets, unread = RawMesh(), [], {}, [], []
    tables: dict[str, list[list[float]]] = {"SOLID": [], "SHELL": []}
    for keyword in keywords(path):
        cards = list(filter(None, keyword.cards))
        if keyword.name == "NODE":
            nodes += [keyword.numbers(card, (8, 16, 16, 16, 8)) for card in cards]
        elif match := _ELEMENT.fullmatch(keyword.name):
            tables["SHELL" if match[1] == "SHELL" else "SOLID"] += _elements(
                keyword, match[2] or ""
            )
        elif keyword.name == "PART":
            for title, card in zip(keyword.cards[::2], keyword.cards[1::2], strict=False):
                titles[keyword.numbers(card, [10])[0]] = title.strip()
        elif _SET.fullmatch(keyword.name):
            sets.append(keyword)
        elif not _HARMLESS.fullmatch(keyword.name):
            unread.append(f"*{keyword.name[:40]}")
    table = np.reshape(nodes, (-1, 5))
    raw.points, labels = table[:, 1:4], Labels(whole(table[:, 0], "*NODE"), "node")
    unread += ["the constraints of *NODE"] * bool(table[:, 4].any())
    added, parts = {}, defaultdict(list)
    for family, rows in tables.items():
        numbers = whole(np.reshape(rows, (-1, 12)), f"*ELEMENT_{family}")
        elements = _add(raw, family, numbers[:, 2:], labels)
        added[family] = elements, Labels(numbers[:, 0], f"{family.lower()} element")
        for part in np.unique(numbers[:, 1]).tolist():
            parts[part].append(elements[numbers[:, 1] == part])
    for part, members in parts.items():
        raw.groups[titles.get(part) or str(part)] += members
    for keyword in sets:
        _add_set(raw, keyword, labels, added, parts)
    raw.note_unread("keywords", unread)
    return raw


def _elements(keyword: Keyword, option: str) -> list[list[float]]:
    """Rows of its number, its part and ten nodes. A solid's nodes may have a card of their own."""
    if option not in _MORE_CARDS:
        raise InputError(f"{keyword.where}: *{keyword.name} is not read; export plain elements")
    rows, cards = [], iter(keyword.cards)
    for card in filter(None, cards):
        row = [*keyword.numbers(card, [8] * 10), 0, 0]
        if not any(row[2:]):
            row[2:] = keyword.numbers(next(cards, ""), [8] * 10)
        if option == "H20":
            row[10:] = 0, 0
        for _ in range(_MORE_CARDS[option] + bool(option and "_SHELL" in keyword.name and row[6])):
            next(cards, "")
        rows.append(row)
    return rows


def _add(raw: RawMesh, family: str, n: Indices, labels: Labels) -> Indices:
    """Smaller shapes are written by repeating nodes, or by leaving the last ones out."""
    has_apex = (n[:, 4:8] == n[:, 4:5]).all(axis=1)
    shapes = {
        "SHELL": [
            ("triangle", (n[:, 3] == n[:, 2]) | (n[:, 3] == 0), [0, 1, 2]),
            ("quadrilateral", True, [0, 1, 2, 3]),
        ],
        "SOLID": [
            (
                "tetrahedron",
                (n[:, 8] > 0) | (n[:, 4] == 0) | (n[:, 4] == n[:, 3]) & has_apex,
                [0, 1, 2, 3],
            ),
            ("tetrahedron", has_apex & (n[:, 2] == n[:, 3]), [0, 1, 2, 4]),
            ("pyramid", has_apex, [0, 1, 2, 3, 4]),
            ("wedge", n[:, 6] == 0, [0, 1, 2, 3, 4, 5]),
            ("wedge", (n[:, 4] == n[:, 5]) & (n[:, 6] == n[:, 7]), [0, 1, 4, 3, 2, 6]),
            ("hexahedron", True, list(range(8))),
        ],
    }
    if n[:, 8 if family == "SOLID" else 4].any():
        raw.note(HIGHER_ORDER)
    elements = np.full(len(n), -1)
    for shape, fits, corners in shapes[family]:
        chosen = fits & (elements < 0)
        elements[chosen] = raw.add(shape, labels.rows(n[chosen][:, corners]))
    return elements


def _add_set(raw: RawMesh, keyword: Keyword, nodes: Labels, added: dict, parts: dict) -> None:
    kind, is_generated, has_title = _SET.findall(keyword.name)[0]
    title, *cards = keyword.cards if has_title and keyword.cards else ["", *keyword.cards]
    rows = [keyword.numbers(card, [10] * (4 if kind == "SEGMENT" else 8)) for card in cards if card]
    if not rows:
        raise malformed(f"*{keyword.name} at {keyword.where} has no number")
    table = whole(np.array(rows), f"*{keyword.name} at {keyword.where}")
    name, listed = title.strip() or str(table[0, 0]), table[1:]
    if kind == "SEGMENT":
        listed = np.pad(listed, [(0, 0), (0, 6)])
        is_line = (listed[:, 2] == 0) | (listed[:, 2] == listed[:, 1])
        raw.side_groups[name].append(raw.add("line", nodes.rows(listed[is_line, :2])))
        raw.side_groups[name].append(_add(raw, "SHELL", listed[~is_line], nodes))
        return
    known = (
        nodes
        if kind == "NODE"
        else Labels(list(parts), "part")
        if kind == "PART"
        else added[kind][1]
    )
    found = (
        known.between(listed.reshape(-1, 2))
        if is_generated
        else raw.members(known, listed[listed > 0], name)
    )
    if kind == "NODE":
        raw.node_groups[name].append(found)
        return
    if name in raw.groups:
        other = f"{kind.lower()}s:{name}"
        raw.note(f"two groups are named '{name}', so the set is '{other}'")
        name = other
    members = list(parts.values())
    raw.groups[name] += (
        [found[:0], *(one for k in found for one in members[k])]
        if kind == "PART"
        else [added[kind][0][found]]
    )
