"""A measured or tabulated function of one variable."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from elastra.engine.declarations import Array


@dataclass(frozen=True, eq=False)
class Curve:
    """Straight between its points, and level past its ends. Two points at one time are a jump."""

    times: Array
    values: Array

    def __call__(self, times: Any) -> Any:
        return np.interp(times, self.times, self.values)

    def between(self, start: Any, end: Any) -> tuple[Any, Any]:
        """Its least and greatest value in each of some ranges."""
        start, end = np.broadcast_arrays(np.atleast_1d(start), end)
        low, high = np.minimum(self(start), self(end)), np.maximum(self(start), self(end))
        first, last = np.searchsorted(self.times, start, "right"), np.searchsorted(self.times, end)
        if len(k := np.flatnonzero(last > first)):
            # In order, or reduceat would also run over the long gaps between the ranges.
            k = k[np.argsort(first[k])]
            offset, spans = first[k].min(), np.column_stack([first[k], last[k]]).ravel()
            values = np.append(self.values[offset : spans.max()], 0.0)
            low[k] = np.minimum(low[k], np.minimum.reduceat(values, spans - offset)[::2])
            high[k] = np.maximum(high[k], np.maximum.reduceat(values, spans - offset)[::2])
        return low, high
