"""The nodes, elements, parts and sets of a keyword file."""

import re
from collections import defaultdict
from pathlib import Path

import numpy as np

from elastra.engine.declarations import Array, Indices
from elastra.engine.errors import InputError
from elastra.io.meshes.cursors import whole
from elastra.io.meshes.dyna.deck import Keyword, keywords
from elastra.io.meshes.raw import HIGHER_ORDER, Labels, RawMesh, malformed

_ELEMENT = re.compile(r"ELEMENT_(SOLID|TSHELL|SHELL)(?:_(\w+))?")
# The cards that follow each element, by the option of its keyword.
_MORE_CARDS = {"": 0, "TET4TOTET10": 0, "ORTHO": 2, "THICKNESS": 1, "BETA": 1, "MCID": 1}
_HIGHER = re.compile(r"([TPH])(\d\d)")
_CORNERS = {"T": 4, "P": 6, "H": 8, 10: 4, 13: 5, 14: 5, 15: 6, 18: 6, 20: 8, 27: 8}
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
                raw, keyword, match[2] or ""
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
        numbers = whole(np.reshape(rows, (-1, 10)), f"*ELEMENT_{family}")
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


def _elements(raw: RawMesh, keyword: Keyword, option: str) -> list[list[float]]:
    """Rows of its number, its part and eight nodes. A solid's nodes may have cards of their own."""
    if not (higher := _HIGHER.fullmatch(option)) and option not in _MORE_CARDS:
        raise InputError(f"{keyword.where}: *{keyword.name} is not read; export plain elements")
    rows, cards, is_shell = [], iter(keyword.cards), "_SHELL" in keyword.name
    for card in filter(None, cards):
        while card.endswith(",") and card.count(",") > 10:  # as Gmsh goes on
            card += next(cards, "0")
        number, part, *nodes = keyword.numbers(card, [8] * max(10, card.count(",") + 1))
        if not any(nodes):
            count = -(-int(higher[2]) // 10) if higher else 1
            nodes = [n for _ in range(count) for n in keyword.numbers(next(cards, ""), [8] * 10)]
        for _ in range(_MORE_CARDS.get(option, 0) + bool(option and is_shell and nodes[4])):
            next(cards, "")
        if any(nodes[4 if is_shell else 8 :]):
            raw.note(HIGHER_ORDER)
            count = len(nodes) - nodes.count(0)
            nodes = nodes[: 4 if is_shell else _CORNERS.get(higher[1] if higher else count, 4)]
        rows.append([number, part, *nodes, *[0.0] * 8][:10])
    return rows


def _wedge_corners(points: Array) -> list[int]:
    """LS-DYNA stands a wedge on a quadrilateral, and Gmsh writes it standing on a triangle."""

    def straightness(corners: list[int]) -> float:
        rises = points[:, corners[3:]] - points[:, corners[:3]]
        return np.sum(
            np.linalg.norm(rises.sum(axis=1), axis=1) / np.linalg.norm(rises, axis=2).sum(1)
        )

    return max([0, 1, 4, 3, 2, 6], [0, 1, 2, 3, 4, 6], key=straightness)


def _add(raw: RawMesh, family: str, n: Indices, labels: Labels) -> Indices:
    """Smaller shapes are written by repeating nodes, or by leaving the last ones out."""
    has_apex = (n[:, 4:8] == n[:, 4:5]).all(axis=1)
    has_ridge = (n[:, 4] == n[:, 5]) & (n[:, 6] == n[:, 7]) & ~has_apex & (family == "SOLID")
    shapes = {
        "SHELL": [
            ("triangle", (n[:, 3] == n[:, 2]) | (n[:, 3] == 0), [0, 1, 2]),
            ("quadrilateral", True, [0, 1, 2, 3]),
        ],
        "SOLID": [
            ("tetrahedron", has_apex & ((n[:, 4] == 0) | (n[:, 4] == n[:, 3])), [0, 1, 2, 3]),
            ("tetrahedron", has_apex & (n[:, 2] == n[:, 3]), [0, 1, 2, 4]),
            ("pyramid", has_apex | (n[:, 5] == 0), [0, 1, 2, 3, 4]),
            ("wedge", n[:, 6] == 0, [0, 1, 2, 3, 4, 5]),
            ("wedge", has_ridge, _wedge_corners(raw.points[labels.rows(n[has_ridge])])),
            ("hexahedron", True, list(range(8))),
        ],
    }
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
        listed = np.pad(listed, [(0, 0), (0, 4)])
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
