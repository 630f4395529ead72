"""Chooses how much of the difference between corner velocities at a node is resisted.

A solid needs only half, which halves the loss in smooth motion and lengthens the step. Fluids,
and cascades that lean on first order, get the full upwind value, whose entropy rises in every cell.
"""

import numpy as np

from elastra.components.materials.material import Strain
from elastra.components.problem import Level
from elastra.systems.framework.system import system
from elastra.systems.framework.view import View

IN_SOLIDS = 0.5
_FLUID = 0.05  # mu / K below this, so a Poisson ratio above 0.475, counts as a fluid


@system(reads="initial_pressure", writes="jump_damping")
def damping(world: View) -> None:
    pressure = max(world.team.gather(float(world.initial_pressure.max())))
    at_rest = [
        material.moduli(Strain(np.eye(3), 1.0, material.initial_energy(pressure), pressure))
        for material in world.problem.materials
    ]
    is_solid = all(mu > _FLUID * K for K, mu in at_rest)
    suits = is_solid and Level.FIRST_ORDER not in world.problem.cascade[:2]
    world.jump_damping = world.problem.jump_damping or (IN_SOLIDS if suits else 1.0)
