"""The only two systems that pass numbers between ranks."""

from collections.abc import Iterable, Iterator
from itertools import takewhile

import numpy as np

from elastra.engine.declarations import Component
from elastra.engine.schedule import Group, Step, rewritten, systems_in
from elastra.engine.system import AccessError, Names, System, names
from elastra.engine.view import View


def exchange(components: Names, name: str = "") -> System:
    """Combine components over the ranks that share each node or patch: one message a neighbour."""
    listed = names(components)

    def merge(world: View) -> None:
        declared = [world.declarations[name] for name in listed]
        for entity in sorted({component.entity for component in declared}):
            tables = [(world.stored(c.name), c.combine) for c in declared if c.entity == entity]
            world.halos[entity].merge(tables)

    return System(name or f"exchange_{listed[0]}", merge, listed, listed, needs_ranks=True)


def reduction(name: str, components: Names) -> System:
    """Combine components of the run over all ranks. Minima travel with the maxima, negated."""
    listed = names(components)

    def reduce(world: View) -> None:
        if not world.memo:
            for component in map(world.declarations.get, listed):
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


TALLY = reduction("reduce_totals", ())  # `completed` says of what


def completed(schedule: Group, standing: Iterable[Component]) -> Group:
    """Adds the messages that the schedule does not spell out.

    TALLY reduces the standing components of the run that are ready by then. One that a kernel
    declares for itself is merged as soon as that kernel has contributed to it.
    """
    systems = systems_in(schedule)
    before = {
        name for step in takewhile(lambda step: step is not TALLY, systems) for name in step.writes
    }
    merged = {name for step in systems if step.needs_ranks for name in step.writes}
    totals = [
        c.name
        for c in standing
        if c.entity == "run" and c.combine and (c.given or c.name in before)
    ]
    own = [c for step in systems for c in step.declares if c.combine and c.name not in merged]

    def merges(step: System) -> Iterator[System]:
        for c in dict.fromkeys(own):
            if c.name in step.writes and step.over not in (None, c.carrier):
                if c.name in step.reads:
                    raise AccessError(
                        f"system '{step.name}' contributes to '{c.name}'; take it out of its reads"
                    )
                yield (
                    reduction(f"reduce_{c.name}", c.name) if c.entity == "run" else exchange(c.name)
                )

    def complete(step: Step) -> list[Step]:
        if step is TALLY:
            return [reduction(TALLY.name, totals)]
        return [step, *merges(step)] if isinstance(step, System) else [step]

    return rewritten(schedule, complete)
