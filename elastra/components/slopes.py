"""The gradients that a cell uses at its level of the cascade."""

import numpy as np

from elastra.components.kernels.lanes import Value, where
from elastra.components.problem import Level
from elastra.components.tensors import largest, smallest


def at_level(level: Value, gradient: Value, limiter: Value) -> Value:
    """Whole, limited or zero. The last axis of the gradient is space."""
    factor = where(level == Level.LIMITED, limiter, level == Level.UNLIMITED)
    return gradient * factor[..., None]


def barth_jespersen(value: Value, corner_offsets: Value, lowest: Value, highest: Value) -> Value:
    """The largest factor on one number's gradient that keeps its corner values within bounds."""
    rise, fall = largest(corner_offsets), -smallest(corner_offsets)
    above, below = highest - value, value - lowest
    return np.minimum(where(rise > above, above / rise, 1.0), where(fall > below, below / fall, 1.0))
