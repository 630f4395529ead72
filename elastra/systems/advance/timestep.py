"""Chooses dt: what the cells allow, cut to land on the next event."""

import math

from elastra.components.catalogue import DT_LIMITS
from elastra.systems.framework.failure import give_up
from elastra.systems.framework.system import system
from elastra.systems.framework.view import View

GROWTH = 1.1
_NEARLY_THERE = 1e-3  # of a step: the contact solve lands a node this close without a cut


@system(
    reads="time acoustic_dt volume_dt planned_dt shortest_dt next_output flight_time "
    "cell_dt centroid",
    writes="dt dt_limit planned_dt shortest_dt step_end",
)
def timestep(world: View) -> None:
    time = world.time
    dt, limit = min(
        (world.acoustic_dt, "sound"),
        (world.volume_dt, "volume"),
        (GROWTH * world.planned_dt or math.inf, "growth"),
    )
    if time == 0:
        world.shortest_dt = min(1e-4 * dt, 1e-7 * world.problem.end_time)
    if not dt > world.shortest_dt:
        give_up(
            world,
            -world.cell_dt,
            f"is crushed so flat that the time step has fallen to {dt:.3g}; refine the mesh there, "
            "or set scheme.pressure_averaging if the material is nearly incompressible",
        )
    world.planned_dt = dt  # before the cut, so that a cut does not throttle the next step
    end = time + dt
    event, kind = _next_event(world, time, dt)
    if event <= end + 1e-9 * dt:
        end, dt, limit = event, event - time, kind
    world.dt, world.step_end, world.dt_limit = dt, end, float(DT_LIMITS.index(limit))


def _next_event(world: View, time: float, dt: float) -> tuple[float, str]:
    events = [(world.next_output, "output")]
    for boundary in world.problem.boundaries:
        events += [(at, "switch") for at in (boundary.start, boundary.stop) if at > time]
    if world.problem.wall_count:
        flights = world.flight_time.tolist()
        events += [(time + flight, "wall") for flight in flights if flight > _NEARLY_THERE * dt]
    # An event within rounding of an output time is that time.
    return min(events, key=lambda event: event[0] - 1e-9 * dt * (event[1] == "output"))
