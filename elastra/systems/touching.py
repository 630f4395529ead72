"""The part of every schedule in which walls, bodies and ties act on the nodes, all at once."""

from dataclasses import replace

from elastra.engine.exchange import exchange
from elastra.engine.schedule import Group, Leave, Loop, When
from elastra.systems.contact.meeting import contact_forces, contact_search, meeting
from elastra.systems.impulses import IMPULSES
from elastra.systems.impulses.booking import cushioning, touch_forces, warming
from elastra.systems.impulses.landing import free_motion, landing, outward_area, pushes, yielding
from elastra.systems.impulses.resolution import contact_resolution
from elastra.systems.impulses.waking import waking
from elastra.systems.mood.cascade import activate
from elastra.systems.rigid.touched import rigid_landing, rigid_warming, rigid_yielding
from elastra.systems.ties.tying import fasten, tie_forces, tying
from elastra.systems.walls.landing import crossing, nearing, wall_forces
from elastra.systems.walls.motion import move_walls, wall_motion

# It comes first in a schedule, so that the boundaries are set up knowing which faces ties hide.
fastening = IMPULSES(Group("fastening", [fasten]))
# fmt: off
contact = IMPULSES(Group("contact", once=[outward_area, exchange("outward_area")], steps=[
    wall_motion,
    nearing,
    waking,
    yielding,
    rigid_yielding,
    free_motion,
    tying,
    Loop("rounds", [
        contact_search,
        crossing,
        meeting,
        pushes,
        Leave(unless="searching"),
    ]),
    landing,
    rigid_landing,
    When("reactivation", flag="reactivating", steps=[replace(activate, name="reactivate")]),
]))
touch_books = IMPULSES(Group("touch_books", [
    touch_forces,
    contact_resolution,
    cushioning,
    warming,
    rigid_warming,
    wall_forces,
    move_walls,
    tie_forces,
    contact_forces,
]))
# fmt: on
