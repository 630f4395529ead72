"""A compiled system: the highest von Mises stress that each cell has seen, and the body's now.

elastra run hollow-bar -o peak.zarr --set systems.after.stress=peak_stress.py:track
"""

from typing import Any

import numpy as np

import elastra

PEAK = elastra.Component("peak_stress", "cell", unit="Pa", state=True, saved=True)
HIGHEST = elastra.Component("highest_stress", "run", unit="Pa", combine="max", saved=True)


@elastra.kernel(
    "cell", reads="stress", writes="peak_stress highest_stress", declares=[PEAK, HIGHEST]
)
def track(cell: Any, run: Any) -> None:
    deviator = cell.stress - np.trace(cell.stress) / 3 * np.eye(3)
    von_mises = np.sqrt(1.5 * np.sum(deviator * deviator))
    cell.peak_stress = np.maximum(cell.peak_stress, von_mises)
    run.contribute(highest_stress=von_mises)
