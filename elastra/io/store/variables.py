"""How components appear in a store."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from elastra.components.declarations import Component, Entity
from elastra.components.world import World

TENSOR_ENTRIES = ["xx", "yy", "zz", "xy", "yz", "xz"]


@dataclass(frozen=True)
class Variable:
    name: str
    carrier: Entity
    axes: tuple[str, ...]
    unit: str
    meaning: str
    values: Callable[[], NDArray]

    @property
    def attributes(self) -> dict[str, str]:
        return {"units": self.unit, "long_name": self.meaning}


def axis_names(component: Component) -> tuple[str, ...]:
    """An axis that repeats gets a number, for xarray needs them distinct."""
    names: list[str] = []
    for axis in component.axes:
        name = f"entry_{axis}" if isinstance(axis, int) else axis
        for part in ["d", "d"] if name == "matrix" else [name]:
            names.append(f"{part}_{len(names)}" if part in names else part)
    return tuple(names)


def constant_fields(world: World) -> list[Variable]:
    part = world.part
    return [
        Variable(
            "connectivity", "cell", ("corner",), "1", "nodes", lambda: part.node_ids[part.cells]
        ),
        Variable(
            "material", "cell", (), "1", "number of the material", lambda: part.cell_materials
        ),
        _variable(world, world.components["mass"]),
    ]


def frame_fields(world: World) -> list[Variable]:
    def pressure() -> NDArray:
        return -world["stress"].packed()[:, :3].sum(axis=1) / 3

    saved = [c for c in world.components.values() if c.saved and c.carrier in ("cell", "node")]
    derived = Variable("pressure", "cell", (), "Pa", "minus the mean normal stress", pressure)
    return [*(_variable(world, component) for component in saved), derived]


def _variable(world: World, c: Component) -> Variable:
    return Variable(
        c.name, c.carrier, axis_names(c), c.unit, c.meaning, partial(stored_form, world, c)
    )


def stored_form(world: World, component: Component) -> NDArray:
    """Symmetric tensors have six entries, in plane strain too."""
    storage = world[component.name]
    if component.name == "level":
        return storage.get().astype(np.int8)
    if component.axes == ("tensor",):
        packed = storage.packed()
        return packed if packed.shape[1] == 6 else np.pad(packed, [(0, 0), (0, 2)])
    values = storage.get()
    if "tensor" in component.axes:
        before: Any = (slice(None),) * (1 + component.axes.index("tensor"))
        return values[(*before, [0, 1, 2, 0, 1, 0], [0, 1, 2, 1, 2, 2])]
    return values
