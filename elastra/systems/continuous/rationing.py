"""How much energy the viscosity may take from weak shocks.

A front far below the speed of sound dissipates next to nothing. Viscosity keeps it from ringing,
at the price of the energy of a layer or two of cells, which in a thin part is most of it. So weak
fronts get a ration: enough to start cleanly, and no more.
"""

import numpy as np

from elastra.components.problem import Level
from elastra.engine.system import system
from elastra.engine.view import View

RATION = 0.01  # of the kinetic energy that the whole mesh has at the speed of the steepest jump
WEAK, STRONG = 0.1, 0.15  # that jump, over the speed of sound; a strong shock takes what it needs
_AT_MOST = 3.0  # times the energy of a run that nothing drives, where only a light part may move
_READS = "shock_demand shock_jumps steepest_jumps shock_loss total_mass energy_scale"


def _allowed(world: View) -> tuple[float, bool]:
    """The share of the viscosity that may act, and whether the shock is strong."""
    problem = world.problem
    jump_squared, mach_squared = np.maximum(world.steepest_jumps, world.shock_jumps).tolist()
    at_stake = world.total_mass * jump_squared / 2
    if not problem.is_driven:
        at_stake = min(at_stake, _AT_MOST * world.energy_scale)
    left = max(RATION * at_stake - world.shock_loss, 0.0)
    strength = (mach_squared**0.5 - WEAK) / (STRONG - WEAK)
    is_asked_for = problem.cascade[0] < Level.UNLIMITED or "detection" in problem.case.systems
    return min(max(left / (world.shock_demand + 1e-300), strength, is_asked_for), 1.0), strength > 0


@system(reads=_READS, writes="viscous_share")
def ration(world: View) -> None:
    world.viscous_share, _ = _allowed(world)


@system(reads=f"{_READS} mood_pass", writes="steepest_jumps jump_to_beat")
def keep_ration(world: View) -> None:
    """Once it is spent, only a steeper jump is worth a second pass."""
    if world.mood_pass:
        share, is_strong = _allowed(world)
        world.steepest_jumps = steepest = np.maximum(world.steepest_jumps, world.shock_jumps)
        world.jump_to_beat = 0.0 if share == 1 or is_strong else 2 * steepest[0]
