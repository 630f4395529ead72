"""Books the work done on the body, and the share of its energy that the scheme has lost."""

from elastra.systems.framework.system import system
from elastra.systems.framework.view import View

# Energies below this share of M c^2 are rounding errors.
_NOISE = 1e-14


@system(
    reads="time kinetic_energy strain_energy total_mass sound_speed step_work "
    "external_work initial_energy energy_scale",
    writes="step_work external_work initial_energy energy_scale dissipation",
)
def ledger(world: View) -> None:
    held = world.kinetic_energy + world.strain_energy
    if world.time == 0:
        fastest = max(world.team.gather(float(world.sound_speed.max())))
        world.initial_energy = held
        world.energy_scale = _NOISE * world.total_mass * fastest**2
    world.external_work = work = world.external_work + world.step_work
    world.step_work = 0.0
    supplied = world.initial_energy + work
    world.energy_scale = scale = max(world.energy_scale, supplied)
    world.dissipation = (supplied - held) / scale
