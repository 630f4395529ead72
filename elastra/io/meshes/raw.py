"""A mesh as its file states it, in the one form that every reader fills."""

from collections import defaultdict
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from elastra.components.keys import Tie
from elastra.components.mesh.splitting import SHAPES, SIDES
from elastra.engine.declarations import Array, Indices
from elastra.engine.errors import InputError

HIGHER_ORDER = "cells of second or higher order are reduced to their corners"


@dataclass(frozen=True)
class Block:
    """Elements of one shape, by their corners. `first` numbers the first among all elements."""

    shape: str
    nodes: Indices
    first: int


@dataclass
class RawMesh:
    points: Array = field(default_factory=lambda: np.empty((0, 3)))
    blocks: list[Block] = field(default_factory=list)
    groups: dict[str, list[Indices]] = field(default_factory=lambda: defaultdict(list))
    node_groups: dict[str, list[Indices]] = field(default_factory=lambda: defaultdict(list))
    notes: list[str] = field(default_factory=list)
    ties: list[tuple[str, Tie]] = field(default_factory=list)
    element_count: int = 0
    # The dimension of the model, where the file says more than its elements do.
    model_dimension: int = 0

    def add(self, shape: str, nodes: Indices) -> Indices:
        """Returns the numbers of the new elements. In every format the corners come first."""
        dimension, corners = SHAPES[shape]
        if nodes.shape[1] < corners:
            raise malformed(f"a {shape} has only {nodes.shape[1]} nodes")
        if nodes.shape[1] > corners and dimension > 1:
            self.note(HIGHER_ORDER)
        if len(nodes):
            self.blocks.append(Block(shape, nodes[:, :corners], self.element_count))
        self.element_count += len(nodes)
        return np.arange(self.element_count - len(nodes), self.element_count)

    def add_sides(
        self, elements: Indices, side: int, order: dict[str, list[int]] | None = None
    ) -> Indices:
        """One side of each element, as new elements. `order` maps a format's numbers to ours."""
        added = [elements[:0]]
        owners = np.searchsorted([block.first for block in self.blocks], elements, "right") - 1
        for owner in np.unique(owners):
            block = self.blocks[owner]
            sides = SIDES.get(block.shape, [])
            if 0 <= side < len(sides):
                corners = sides[
                    order[block.shape][side] if order and block.shape in order else side
                ]
                shape = {2: "line", 3: "triangle", 4: "quadrilateral"}[len(corners)]
                added.append(
                    self.add(
                        shape, block.nodes[elements[owners == owner] - block.first][:, corners]
                    )
                )
        return np.concatenate(added)

    def group_by(self, elements: Indices, labels: Indices, prefix: str = "") -> None:
        order = np.argsort(labels, kind="stable")
        distinct, starts = np.unique(labels[order], return_index=True)
        for label, members in zip(distinct, np.split(elements[order], starts[1:]), strict=False):
            self.groups[f"{prefix}{label}"].append(members)

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)


class Labels:
    """Turns a file's own numbers, which may have gaps, into rows."""

    def __init__(self, labels: ArrayLike, what: str) -> None:
        numbers = np.asarray(labels, dtype=np.int64)
        self._rows, self._what = np.argsort(numbers, kind="stable"), what
        self._sorted = numbers[self._rows]
        if len(repeats := np.flatnonzero(np.diff(self._sorted) == 0)):
            raise malformed(f"{what} {self._sorted[repeats[0]]} is defined twice")

    def has(self, labels: Indices) -> np.ndarray:
        return np.isin(labels, self._sorted)

    def rows(self, labels: Indices) -> Indices:
        places = np.searchsorted(self._sorted, labels)
        is_known = places < len(self._sorted)
        is_known[is_known] = self._sorted[places[is_known]] == labels[is_known]
        if not is_known.all():
            raise malformed(f"{self._what} {labels[~is_known][0]} is used but never defined")
        return self._rows[places]


def malformed(problem: str) -> InputError:
    return InputError(f"{problem}, so the file is truncated or damaged; export it again")
