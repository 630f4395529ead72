"""Venkatakrishnan's smooth slope limiter, on each component of velocity and stress.

elastra run solid-shock -o limiter.zarr --set systems.limiter=limiter.py:venkatakrishnan
"""

from typing import Any

import numpy as np

import elastra


@elastra.system(
    reads="position centroid velocity velocity_gradient stress stress_gradient",
    writes="velocity_limiter stress_limiter",
)
def venkatakrishnan(world: Any) -> None:
    arms = world.position[world.connectivity] - world.centroid[:, None]
    world.velocity_limiter = factor(world, world.velocity, world.velocity_gradient, arms)
    world.stress_limiter = factor(world, world.stress, world.stress_gradient, arms)


def factor(world: Any, value: np.ndarray, gradient: np.ndarray, arms: np.ndarray) -> np.ndarray:
    offset = np.einsum("c...j,ckj->ck...", gradient, arms)
    highest = world.around_corners(value, "max").max(axis=1, keepdims=True)
    lowest = world.around_corners(value, "min").min(axis=1, keepdims=True)
    room = np.where(offset > 0, highest, lowest) - value[:, None]
    tiny = 1e-300  # where both vanish there is nothing to limit
    ratio = (room**2 + 2 * room * offset + tiny) / (room**2 + room * offset + 2 * offset**2 + tiny)
    return np.minimum(ratio, 1).min(axis=1)
