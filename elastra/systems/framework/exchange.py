"""The only two systems that pass numbers between ranks."""

import numpy as np

from elastra.systems.framework.system import Names, System, names
from elastra.systems.framework.view import View


def exchange(components: Names) -> System:
    """Combine components over the ranks that share each node or patch: one message a neighbour."""
    listed = names(components)

    def merge(world: View) -> None:
        declared = [world.declaration(name) for name in listed]
        for entity in sorted({component.entity for component in declared}):
            tables = [(world.stored(c.name), c.combine) for c in declared if c.entity == entity]
            world.halos[entity].merge(tables)

    return System(f"exchange_{listed[0]}", merge, listed, listed, needs_ranks=True)


def reduction(name: str, components: Names) -> System:
    """Combine components of the run over all ranks. Minima travel with the maxima, negated."""
    listed = names(components)

    def reduce(world: View) -> None:
        if not world.memo:
            for component in map(world.declaration, listed):
                sign = -1.0 if component.combine == "min" else 1.0
                kind = "sums" if component.combine == "sum" else "maxima"
                world.memo.setdefault(kind, []).append((world.stored(component.name)[0], sign))
        packed = {
            kind: np.concatenate([sign * values for values, sign in parts])
            for kind, parts in world.memo.items()
        }
        world.team.reduce(**packed)
        for kind, parts in world.memo.items():
            start = 0
            for values, sign in parts:
                values[:] = sign * packed[kind][start : (start := start + len(values))]

    return System(name, reduce, listed, listed, needs_ranks=True)
