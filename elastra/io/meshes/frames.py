"""Local coordinate systems, in which decks may give their nodes."""

from dataclasses import dataclass, field

import numpy as np

from elastra.engine.declarations import Array
from elastra.engine.errors import InputError


@dataclass(frozen=True)
class Frame:
    """`axes` has a row for each of x, y and z."""

    origin: Array = field(default_factory=lambda: np.zeros(3))
    axes: Array = field(default_factory=lambda: np.eye(3))

    @classmethod
    def spanned(cls, origin: Array, first: Array, second: Array, axis: int, where: str) -> "Frame":
        """The first way is that of this axis, and the second lies toward the next."""
        third = np.cross(first, second)
        if not np.linalg.norm(third) > 1e-12 * np.linalg.norm(first) * np.linalg.norm(second):
            raise InputError(f"{where}: the points of its coordinate system are in line; mend them")
        axes = np.roll([first, np.cross(third, first), third], axis, axis=0)
        return cls(origin, axes / np.linalg.norm(axes, axis=1, keepdims=True))

    def placed(self, points: Array) -> Array:
        return self.origin + points @ self.axes


def from_cylinder(radius: Array, degrees: Array, z: Array) -> Array:
    angle = np.radians(degrees)
    return np.stack([radius * np.cos(angle), radius * np.sin(angle), z], axis=-1)


def from_sphere(radius: Array, longitude: Array, latitude: Array) -> Array:
    up = np.radians(latitude)
    return from_cylinder(radius * np.cos(up), longitude, radius * np.sin(up))
