"""Paints a view into a few pixels, in a time that hardly depends on how small the triangles are."""

import numpy as np

from elastra.apps.pictures.body import View
from elastra.engine.declarations import Array, Indices


def nearest_triangles(view: View, bounds: Array, width: int, height: int) -> Indices:
    """The triangle seen at each pixel, or -1. `bounds` is (lower corner, upper corner)."""
    scale = np.min([width - 1, height - 1] / np.maximum(bounds[1] - bounds[0], 1e-300))
    corners = (view.corners - bounds.mean(axis=0)) * [scale, -scale] + [width / 2, height / 2]
    a, b, c = corners.transpose(1, 0, 2)
    size = np.maximum(np.maximum(abs(b - a), abs(c - a)), abs(c - b))
    doublings = np.ceil(np.log2(np.maximum(2 * np.maximum(size[:, 0], size[:, 1]), 1))).astype(int)
    image = np.full(width * height, -1)
    for level in np.flatnonzero(np.bincount(doublings)).tolist():
        triangles = np.flatnonzero(doublings == level)
        spots = (_lattice(2**level) @ corners[triangles]).astype(int)
        pixels = spots[..., 1].clip(0, height - 1) * width + spots[..., 0].clip(0, width - 1)
        np.maximum.at(image, pixels.ravel(), triangles.repeat(pixels.shape[1]))
    return image.reshape(height, width)


def bounds_of(*views: View) -> Array:
    ends = [
        (view.corners[..., k].min(), view.corners[..., k].max()) for view in views for k in (0, 1)
    ]
    table = np.reshape(ends, (-1, 2, 2))
    return np.array([table[..., 0].min(axis=0), table[..., 1].max(axis=0)])


def _lattice(count: int) -> Array:
    """Barycentric weights of points spread evenly over a triangle."""
    steps = np.array([(i, j, count - 1 - i - j) for i in range(count) for j in range(count - i)])
    return (steps + 1 / 3) / count
