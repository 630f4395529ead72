"""The gradients that a cell uses at its level of the cascade."""

import numpy as np

from elastra.components.formulae.tensors import largest
from elastra.components.kernels.lanes import Value, where
from elastra.components.problem import Level


def at_level(level: Value, gradient: Value, limiter: Value) -> Value:
    """Whole, limited or zero. The last axis of the gradient is space."""
    factor = where(level == Level.LIMITED, limiter, level == Level.UNLIMITED)
    return gradient * factor[..., None]


def barth_jespersen(value: Value, gradient: Value, arms: Value, ranges: Value) -> Value:
    """For each entry, the largest factor on its gradient that keeps the corner values in range.

    `ranges` holds, for each corner, the largest of the value and of its negative there.
    """
    factors = np.empty(value.shape, dtype=object)
    for entry in np.ndindex(value.shape):
        offsets = arms @ gradient[entry]
        rise, fall = largest(offsets), largest(-offsets)
        above = largest(top[entry] for top, _ in ranges) - value[entry]
        below = largest(bottom[entry] for _, bottom in ranges) + value[entry]
        factors[entry] = np.minimum(_ratio(above, rise), _ratio(below, fall))
    return factors


def _ratio(room: Value, need: Value) -> Value:
    is_short = need > room
    return where(is_short, room / where(is_short, need, 1.0), 1.0)
