"""Least-squares gradients of velocity and stress over all cells that share a node.

A neighbour weighs as many times as it shares nodes, so the fit is a sum over the cell's corners of
sums held at the nodes. That needs no stencil lists and no ghost cells.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np

from elastra.components import simplex
from elastra.components.tensors import (
    cofactor,
    determinant,
    identity,
    inner,
    inverse,
    outer,
    stack,
    symmetric,
)
from elastra.engine.declarations import Layout
from elastra.engine.kernels.lanes import Value, where
from elastra.engine.system import kernel
from elastra.engine.tracing import Item

STRAIN_RATE_LOSS = 0.025
THINNEST = 0.4  # spread of the stencil, over the reach of the corners, below which a direction goes
_STATE = "centroid velocity stress mass_moment total_mass drift"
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
    """Sums over the cells at a node, packed in one row, since a row is read and written whole."""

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

    @classmethod
    def around(cls, cell: Item) -> "Moments":
        return cls.unpack(cell.patches.total("moments"), cell.dimension)

    def pack(self) -> Value:
        layouts = _layouts(len(self.x)).items()
        return stack(x for name, layout in layouts for x in layout.compress(getattr(self, name)))

    def about(self, x: Value, W: Value, sum_W: Value, sum_Wx: Value) -> Value:
        """The sum of (W' - W) (x' - x) over the cells, from the sums of W' and W' x'."""
        return sum_Wx - outer(sum_W, x) - outer(W, self.x - self.count * x)

    def spread(self, x: Value) -> Value:
        return symmetric(self.about(x, x, self.x, self.xx))

    def fit(self, x: Value, arms: Value) -> Value:
        """Turns `about` into a gradient; zero if the neighbours do not span space."""
        spread = self.spread(x)
        spans_space = determinant(spread) > 1e-3 * determinant(arms.T @ arms)
        return cofactor(spread) * where(spans_space, 1 / determinant(spread), 0.0)


def centred(cell: Item, run: Item) -> Value:
    """The x of all moments: a cell's centroid, measured from the body's centre of mass."""
    return cell.centroid - run.mass_moment / run.total_mass


def moment_count(dimension: int) -> int:
    return int(np.sum([layout.width for layout in _layouts(dimension).values()]))


@cache
def _layouts(dimension: int) -> dict[str, Layout]:
    return {name: Layout(axes, {"d": dimension}) for name, axes in _AXES.items()}


def _relative_state(cell: Item, run: Item) -> tuple[Value, Value, Value]:
    """Measured from the body's own place and speed, which would otherwise cancel in the sums."""
    return centred(cell, run), cell.velocity - run.drift, cell.stress


@kernel("cell", reads=_STATE, writes="moments")
def moments(cell: Item, run: Item) -> None:
    cell.patches.share(moments=Moments.of(*_relative_state(cell, run)).pack())


@kernel(
    "cell", reads=f"{_STATE} moments position fragility", writes="velocity_gradient stress_gradient"
)
def reconstruction(cell: Item, run: Item) -> None:
    x, v, T = _relative_state(cell, run)
    sums = Moments.around(cell)
    fit = sums.fit(x, cell.nodes.position - cell.centroid)
    grad_v = sums.about(x, v, sums.v, sums.vx) @ fit
    grad_T = sums.about(x, T, sums.T, sums.Tx) @ fit
    # Where the stencil is flat or thin, the fit feeds energy into bending. Rotation stays exact.
    cell.velocity_gradient = grad_v - cell.fragility * STRAIN_RATE_LOSS * (grad_v + grad_v.T) / 2
    cell.stress_gradient = (1 - cell.fragility) * grad_T


@kernel(
    "cell",
    only="layering",
    reads="moments position fragility node_velocity centroid mass_moment total_mass "
    "velocity_gradient",
    writes="velocity_gradient",
)
def single_layer(cell: Item, run: Item) -> None:
    """Where a body is one cell thick, the nodes give the gradient of velocity across it.

    Its centroids barely differ across it, so the fit there magnifies noise. The fit along the
    layer is kept, and with it second order in strips and needles.
    """
    sums = Moments.around(cell)
    x, arms = centred(cell, run), cell.nodes.position - cell.centroid
    thinness = THINNEST * sums.count / len(arms) * (arms.T @ arms @ sums.fit(x, arms))
    for _ in range(2):  # the fourth power makes a sharp filter without finding eigenvectors
        thinness = thinness @ thinness
    along = inverse(identity(cell.dimension) + thinness)
    of_nodes = simplex.gradient(cell.nodes.node_velocity, cell.nodes.position)
    # A free layer may turn and shear; one between planes of symmetry can only thicken.
    across = identity(cell.dimension) - along
    cell.velocity_gradient = (
        cell.velocity_gradient @ along
        + where(cell.fragility > 0.99, of_nodes, across @ of_nodes) @ across
    )
