"""The smoothed stress, as a shift that the predictor adds to a cell's own."""

import numpy as np

from elastra.engine.system import kernel
from elastra.engine.tracing import Item
from elastra.systems.smoothing import SMOOTHING
from elastra.systems.smoothing.patches import BLEND, blend
from elastra.systems.smoothing.shares import MOST_VOLUME_SHARE


@SMOOTHING
@kernel(
    "cell",
    at_least="smoothed",
    reads=BLEND,
    writes="stress stored_energy stress_shift shock_share",
)
def smoothing(cell: Item, run: Item) -> None:
    """Smoothing spreads a shock into ripples, so troubled cells go back to their own stress.

    A cell that barely holds its own volume has a wild pressure, and goes back only a little.
    """
    own = cell.stress
    blend(cell)
    cell.stress_shift = cell.stress - own
    cell.shock_share = np.minimum(cell.own_share[1] / MOST_VOLUME_SHARE, 1.0)
