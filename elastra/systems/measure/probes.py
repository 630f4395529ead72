"""Where the probed material points are now."""

import numpy as np

from elastra.systems.framework.system import system
from elastra.systems.framework.view import View


@system(reads="position", writes="probe_position")
def probes(world: View) -> None:
    """Each probe is found by one rank; the others add zero."""
    mine = world.problem.probes
    places = np.zeros((world.problem.probe_count, world.dimension))
    places[mine.numbers] = (mine.weights[:, None] @ world.position[mine.nodes])[:, 0]
    world.stored("probe_position")[0] = places.ravel()
