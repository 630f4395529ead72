"""Which preset suits a case."""

import numpy as np

from elastra.apps.inspection.free_fall import free_fall
from elastra.apps.running.simulation import Simulation
from elastra.engine.errors import RunError
from elastra.systems.boundaries.conditions import LOAD_KINDS

SHOCKING = 0.1  # a jump in velocity, over the speed of sound, that the default scheme does better


def suited_preset(continuous: Simulation) -> tuple[str, str]:
    """Jumps come from the start, from walls and from loads; the first step shows the former."""
    world, case = continuous.world, continuous.source.case
    if any(m.eos == "stiffened-gas" or m.shear_modulus == 0 for m in case.material):
        return "default", "it has a fluid"
    c, density = world["sound_speed"].get().copy(), world["density"].get().copy()
    velocity, jumps = world["velocity"].get(), [0.0]
    if case.wall:
        fall = free_fall(world, 0.0)
        velocity = velocity + (np.array(fall["gained_velocity"]) if fall else 0)
        moving = world["wall_velocity"].get()[0] if "wall_velocity" in world.storage else 0
        normals = world["wall_normal"].get()[0]
        for n, v in zip(normals, moving + 0 * normals, strict=True):
            closing = (v - velocity) @ n if n.any() else np.linalg.norm(v - velocity, axis=1)
            jumps.append((closing / c).max())
    if world.problem.bodies > 1:
        mass, bodies = world["mass"].get(), world.resources["cell_bodies"]
        means = [np.bincount(bodies, mass * v) / np.bincount(bodies, mass) for v in velocity.T]
        jumps.append(np.linalg.norm(np.ptp(means, axis=1)) / (2 * c.min()))
    stiffness = np.median(density * c**2)
    for boundary in world.resources.get("boundaries", ()):
        scales = {"force": stiffness * boundary.area, "displacement": np.inf}
        scale = scales.get(
            boundary.kind, stiffness if boundary.kind in LOAD_KINDS else np.median(c)
        )
        jumps += [signal.largest / scale for signal in boundary.signals]
    try:
        continuous.step(case.time.end)
    except RunError:
        return "default", "its first step is violent"
    J = world["volume_ratio"].get()
    width = world["initial_volume"].get() ** (1 / world.dimension)
    jumps.append(((1 - J) * width / (continuous.value("dt") * c)).max())
    if max(jumps) > SHOCKING:
        return "default", f"it has shocks, of about {max(jumps):.2g} times the speed of sound"
    return "continuous", "it is solid, with no strong shock"
