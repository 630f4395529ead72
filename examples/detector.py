"""A detector that flags any new extremum of volume, and counts how often each cell is flagged.

elastra run solid-shock -o detector.zarr --set systems.detection=detector.py:detect
"""

from typing import Any

import elastra

ALARMS = elastra.Component("alarms", "cell", meaning="times flagged", state=True, saved=True)


@elastra.system(reads="volume_ratio new_volume_ratio", writes="troubled alarms", declares=[ALARMS])
def detect(world: Any) -> None:
    highest = world.around_corners(world.volume_ratio, "max").max(axis=1)
    lowest = world.around_corners(world.volume_ratio, "min").min(axis=1)
    J = world.new_volume_ratio
    world.troubled = (highest + 1e-6 < J) | (lowest - 1e-6 > J)
    world.alarms += world.troubled
