"""The channel frequency classes of SAE J211, by which crash tests filter their records."""

import numpy as np

from elastra.engine.declarations import Array

CLASSES = (60, 180, 600, 1000)
_CORNER = 2.0775  # of each pass, in Hz for each unit of the class
_MOST_SAMPLES = 2**22


def j211(time: Array, values: Array, cfc: float, is_step_mean: bool) -> Array:
    """A two-pole Butterworth filter run forward and back, with `time` in seconds.

    The record is mirrored at both ends, which keeps its integral.
    """
    from scipy import fft

    if len(time) < 3:
        return values
    span, steps = time[-1] - time[0], np.diff(time)
    count = int(min(max(2 * len(time), 100 * cfc * span), _MOST_SAMPLES))
    edges = np.linspace(time[0], time[-1], count + 1)
    gain = 1 / (1 + (np.arange(count) / (2 * span * _CORNER * cfc)) ** 4)
    filtered = np.empty(values.shape)
    for entry in np.ndindex(values.shape[1:]):
        record = values[:, *entry]
        is_known = np.isfinite(record)  # a resumed run may not have recorded it from the start
        means = np.nan_to_num(record[1:] if is_step_mean else (record[1:] + record[:-1]) / 2)
        evenly = np.diff(np.interp(edges, time, np.append(0, (steps * means).cumsum())))
        smooth = fft.idct(gain * fft.dct(evenly))
        if is_step_mean:
            back = np.append(
                0, np.diff(np.interp(time, edges, np.append(0, smooth.cumsum()))) / steps
            )
        else:
            back = np.interp(time, (edges[1:] + edges[:-1]) / 2, smooth * count / span)
        filtered[:, *entry] = np.where(is_known, back, np.nan)
    return filtered
