"""Sums over the cells around a node, from which least-squares gradients follow."""

from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from elastra.components.declarations import Layout
from elastra.components.formulae.tensors import (
    cofactor,
    determinant,
    inner,
    outer,
    stack,
    symmetric,
)
from elastra.components.kernels.lanes import Value, where

_AXES: dict[str, tuple[str, ...]] = {
    "count": (),
    "x": ("d",),
    "xx": ("matrix",),
    "v": ("d",),
    "vx": ("d", "d"),
    "vv": (),
    "T": ("tensor",),
    "Tx": ("tensor", "d"),
    "TT": (),
}


@dataclass(frozen=True)
class Moments:
    """They travel packed in one row, since a row of a node is read and written whole."""

    count: Value
    x: Value
    xx: Value
    v: Value
    vx: Value
    vv: Value
    T: Value
    Tx: Value
    TT: Value

    @classmethod
    def of(cls, x: Value, v: Value, T: Value) -> "Moments":
        return cls(1.0, x, outer(x, x), v, outer(v, x), inner(v, v), T, outer(T, x), inner(T, T))

    @classmethod
    def unpack(cls, row: Value, dimension: int) -> "Moments":
        parts, start = {}, 0
        for name, layout in _layouts(dimension).items():
            parts[name] = layout.expand(row[start : (start := start + layout.width)])
        return cls(**parts)

    def pack(self) -> Value:
        layouts = _layouts(len(self.x)).items()
        return stack(x for name, layout in layouts for x in layout.compress(getattr(self, name)))

    def about(self, x: Value, W: Value, sum_W: Value, sum_Wx: Value) -> Value:
        """The sum of (W' - W) (x' - x) over the cells, from the sums of W' and W' x'."""
        return sum_Wx - outer(sum_W, x) - outer(W, self.x - self.count * x)

    def fit(self, x: Value, arms: Value) -> Value:
        """Turns `about` into a gradient; zero if the neighbours do not span space."""
        spread = symmetric(self.about(x, x, self.x, self.xx))
        spans_space = determinant(spread) > 1e-3 * determinant(arms.T @ arms)
        return cofactor(spread) * where(spans_space, 1 / determinant(spread), 0.0)


def centred(cell: Any, run: Any) -> Value:
    """The x of all moments: a cell's centroid, measured from the body's centre of mass."""
    return cell.centroid - run.mass_moment / run.total_mass


def moment_count(dimension: int) -> int:
    return int(np.sum([layout.width for layout in _layouts(dimension).values()]))


@cache
def _layouts(dimension: int) -> dict[str, Layout]:
    return {name: Layout(axes, {"d": dimension}) for name, axes in _AXES.items()}
