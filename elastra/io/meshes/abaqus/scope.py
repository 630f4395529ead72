"""The nodes, elements, sets and surfaces of one part, instance or assembly."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from elastra.engine.declarations import Array, Indices
from elastra.engine.errors import InputError
from elastra.io.memory import require_memory
from elastra.io.meshes.abaqus.deck import Keyword
from elastra.io.meshes.abaqus.elements import element_shape
from elastra.io.meshes.cursors import parse_numbers, whole
from elastra.io.meshes.raw import malformed

ALL_SIDES, ITSELF = -1, -2
_GENERATORS = ("NGEN", "NFILL", "NCOPY", "NMAP", "ELGEN", "ELCOPY", "SYSTEM", "IMPORT")


@dataclass(frozen=True)
class Members:
    """Labels of nodes or elements, in a named instance or else in the scope that holds them."""

    labels: Indices
    instance: str = ""
    side: int = ITSELF
    may_have_gaps: bool = False


@dataclass
class Scope:
    """Sets are kept by kind (NSET, ELSET, SURFACE) and upper-case name, with their own spelling."""

    name: str
    find_instance: Callable[[str], "Scope"]
    node_labels: list[Indices] = field(default_factory=list)
    points: list[Array] = field(default_factory=list)
    elements: list[tuple[str | None, Indices]] = field(default_factory=list)
    sets: dict[tuple[str, str], tuple[str, list[Members]]] = field(default_factory=dict)
    types: set[str] = field(default_factory=set)
    ties: list[Keyword] = field(default_factory=list)
    placement: list[list[float]] = field(default_factory=list)

    def instance(self, name: str) -> "Scope":
        sets = {key: (spelling, list(members)) for key, (spelling, members) in self.sets.items()}
        labels, points, elements = list(self.node_labels), list(self.points), list(self.elements)
        return Scope(
            name,
            self.find_instance,
            labels,
            points,
            elements,
            sets,
            set(self.types),
            list(self.ties),
        )

    def read(self, keyword: Keyword) -> None:
        if keyword.name == "NODE":
            self._read_nodes(keyword)
        elif keyword.name == "ELEMENT":
            self._read_elements(keyword)
        elif keyword.name in ("NSET", "ELSET"):
            self._read_set(keyword)
        elif keyword.name == "SURFACE":
            self._read_surface(keyword)
        elif keyword.name == "TIE":
            self.ties.append(keyword)
        elif keyword.name in _GENERATORS and keyword.lines:
            raise InputError(
                f"{keyword.where}: *{keyword.name} is not read; export the mesh with every node "
                "and element written out in global coordinates"
            )

    def _add(self, kind: str, name: str | None, members: list[Members]) -> None:
        if name:
            self.sets.setdefault((kind, name.upper()), (name, []))[1].extend(members)

    def _read_nodes(self, keyword: Keyword) -> None:
        if keyword.options.get("SYSTEM", "R").upper() != "R":
            raise InputError(
                f"{keyword.where}: its nodes are not Cartesian; export them as x, y, z"
            )
        table = np.zeros((len(keyword.lines), 4))
        for row, line in zip(table, keyword.lines, strict=True):
            texts = line.upper().replace("D", "E").rstrip(", ").split(",")[:4]
            try:
                row[: len(texts)] = [float(text.strip() or 0) for text in texts]
            except ValueError:
                raise malformed(f"*NODE at {keyword.where} holds {line[:40]!r}") from None
        self.node_labels.append(whole(table[:, 0], f"*NODE at {keyword.where}"))
        self.points.append(table[:, 1:])
        self._add("NSET", keyword.options.get("NSET"), [Members(self.node_labels[-1])])

    def _read_elements(self, keyword: Keyword) -> None:
        kind, where = keyword.required("TYPE").upper(), f"*ELEMENT at {keyword.where}"
        self.types.add(kind)
        shape, count = element_shape(kind, keyword.where) or (None, 0)
        lines = keyword.lines if shape else [line.split(",")[0] for line in keyword.lines]
        numbers = whole(parse_numbers(" ".join(lines).replace(",", " "), where), where)
        if len(numbers) % (1 + count):
            raise malformed(f"{where} does not give {count} nodes for each {kind}")
        table = numbers.reshape(-1, 1 + count)
        self.elements.append((shape, table))
        self._add("ELSET", keyword.options.get("ELSET"), [Members(table[:, 0])])

    def _read_set(self, keyword: Keyword) -> None:
        kind, instance = keyword.name, keyword.options.get("INSTANCE", "")
        if "GENERATE" in keyword.options:
            members = [
                Members(_range(row, keyword), instance, may_have_gaps=True)
                for row in keyword.rows()
            ]
        elif kind == "NSET" and "ELSET" in keyword.options:
            members = self._nodes_of(
                self._named("ELSET", [keyword.options["ELSET"]], keyword, instance)
            )
        else:
            members = self._named(
                kind, [text for row in keyword.rows() for text in row], keyword, instance
            )
        self._add(kind, keyword.required(kind), members)

    def _read_surface(self, keyword: Keyword) -> None:
        kind, name = keyword.options.get("TYPE", "ELEMENT").upper(), keyword.required("NAME")
        rows = [row for row in keyword.rows() if row]
        if keyword.options.get("COMBINE", "").upper() == "UNION":
            self._add(
                "SURFACE",
                name,
                self._named("SURFACE", [text for row in rows for text in row], keyword),
            )
        elif kind == "NODE":
            self._add("NSET", name, self._named("NSET", [row[0] for row in rows], keyword))
        elif kind == "ELEMENT" and not {"COMBINE", "CROP"} & set(keyword.options):
            by_side: dict[int, list[str]] = {}
            for row in rows:
                by_side.setdefault(_side(row[1:]), []).append(row[0])
            for side, texts in by_side.items():
                found = self._named("ELSET", texts, keyword)
                self._add(
                    "SURFACE",
                    name,
                    [Members(m.labels, m.instance, side, m.may_have_gaps) for m in found],
                )

    def _named(
        self, kind: str, texts: list[str], keyword: Keyword, instance: str = ""
    ) -> list[Members]:
        """Each text is a label or the name of a set, perhaps behind its instance's name."""
        labels: dict[str, list[int]] = {}
        members = []
        for text in texts:
            *path, last = [text] if (kind, text.upper()) in self.sets else text.split(".")
            owner = path[-1] if path else instance
            if last.isdecimal() and len(last) < 16:
                labels.setdefault(owner, []).append(int(last))
                continue
            scope = self.find_instance(owner) if owner else self
            if (kind, last.upper()) not in scope.sets:
                raise malformed(
                    f"{keyword.where} uses the set '{text}', which is not defined before it"
                )
            found = scope.sets[kind, last.upper()][1]
            members += [
                Members(m.labels, m.instance or owner, m.side, m.may_have_gaps) for m in found
            ]
        distinct = {(id(m.labels), m.instance, m.side): m for m in members}
        return [
            *distinct.values(),
            *(Members(np.array(some), owner) for owner, some in labels.items()),
        ]

    def _nodes_of(self, elements: list[Members]) -> list[Members]:
        return [
            Members(table[np.isin(table[:, 0], members.labels), 1:].ravel(), members.instance)
            for members in elements
            for _, table in (
                self.find_instance(members.instance) if members.instance else self
            ).elements
        ]


def _range(row: list[str], keyword: Keyword) -> Indices:
    numbers = whole(parse_numbers(" ".join(row), keyword.where), keyword.where).tolist()
    if len(numbers) not in (2, 3) or min(numbers) < 1:
        raise malformed(f"{keyword.where}: GENERATE needs a first, a last and a step")
    first, last, step = [*numbers, 1][:3]
    require_memory(32 * (last - first) / step, f"{keyword.where}: GENERATE", "mend its range")
    return np.arange(first, last + 1, step)


def _side(identifier: list[str]) -> int:
    if not identifier:
        return ALL_SIDES
    number = identifier[0][1:]
    return int(number) - 1 if number in list("123456") else ITSELF
