"""A schedule is a list of systems, with named groups and loops. Editing one gives a new one."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from elastra.engine.declarations import Component
from elastra.engine.errors import InputError, suggestion
from elastra.engine.system import AccessError, Feature, System


@dataclass(frozen=True)
class Leave:
    """Ends the loop around it, unless a flag of the run is set."""

    unless: str
    name = ""
    feature = None


@dataclass(frozen=True)
class Group:
    """Steps that are replaced as one. `once` runs before the loops that surround the group."""

    name: str
    steps: Sequence["Step"]
    once: Sequence["Step"] = ()
    feature: Feature | None = None


@dataclass(frozen=True)
class Loop(Group):
    """Repeats until a `Leave` ends it."""


@dataclass(frozen=True)
class When(Group):
    """Runs only if a flag of the run is set."""

    flag: str = ""


@dataclass(frozen=True)
class Fused(Group):
    """Its kernels run in one pass over the entities, as far as that changes nothing."""


Step = System | Group | Leave


def walk(step: Step) -> Iterator[Step]:
    yield step
    if isinstance(step, Group):
        for inner in (*step.once, *step.steps):
            yield from walk(inner)


def systems_in(step: Step) -> list[System]:
    return [found for found in walk(step) if isinstance(found, System)]


def rewritten(group: Group, change: Callable[[Step], Sequence[Step]]) -> Group:
    """Put `change(step)` in place of every step, innermost first."""

    def each(steps: Sequence[Step]) -> list[Step]:
        inner = [rewritten(step, change) if isinstance(step, Group) else step for step in steps]
        return [new for step in inner for new in change(step)]

    return replace(group, steps=each(group.steps), once=each(group.once))


def edit(schedule: Group, name: str, change: Callable[[Step], Sequence[Step]]) -> Group:
    """Put `change(step)` in place of the step with this name."""
    known = [step.name for step in walk(schedule) if step.name and step is not schedule]
    if name not in known:
        raise InputError(f"the schedule has no system '{name}'; {suggestion(name, known)}")
    return rewritten(schedule, lambda step: change(step) if step.name == name else [step])


def features_in(schedule: Group) -> list[Feature]:
    return list(dict.fromkeys(step.feature for step in walk(schedule) if step.feature))


def hoisted(group: Group) -> Group:
    """The same schedule, with each group's `once` moved ahead of the outermost loop around it."""

    def flatten(steps: Sequence[Step], ahead: list[Step] | None) -> list[Step]:
        result: list[Step] = []
        for step in steps:
            if isinstance(step, Group):
                (result if ahead is None else ahead).extend(step.once)
                outer = result if ahead is None and isinstance(step, Loop) else ahead
                step = replace(step, steps=flatten(step.steps, outer), once=())
            result.append(step)
        return result

    return replace(group, steps=flatten(group.steps, None))


def check(schedule: Group, catalogue: Mapping[str, Component]) -> dict[str, Component]:
    """The components that a hoisted schedule names, each written before it is read."""
    known = dict(catalogue)
    for system in systems_in(schedule):
        for component in system.declares:
            if known.setdefault(component.name, component) != component:
                raise AccessError(
                    f"system '{system.name}' declares '{component.name}', which exists; rename it"
                )
    ready = {name for name, component in known.items() if component.state or component.given}
    for step in walk(schedule):
        if isinstance(step, Leave):
            _check_access("leave", (step.unless,), (), known, ready)
        elif isinstance(step, System):
            _check_access(step.name, step.reads, step.writes, known, ready)
            ready.update(step.writes)
    named = {name for s in systems_in(schedule) for name in s.reads + s.writes}
    return {name: component for name, component in known.items() if name in named}


def _check_access(
    system: str,
    reads: tuple[str, ...],
    writes: tuple[str, ...],
    known: Mapping[str, Component],
    ready: set[str],
) -> None:
    for name in reads + writes:
        if name not in known:
            raise AccessError(
                f"system '{system}' uses the unknown component '{name}'; {suggestion(name, known)}"
            )
    for name in reads:
        if name not in ready:
            raise AccessError(
                f"system '{system}' reads '{name}' before any system writes it; "
                "move it later, or add a system that does"
            )


def describe(step: Step, depth: int = 0) -> Iterator[str]:
    indent = "  " * depth
    if isinstance(step, Leave):
        yield f"{indent}leave the loop unless {step.unless}"
    elif isinstance(step, System):
        scope = f" [{step.only + ' ' if step.only else ''}{step.over}s]" if step.over else ""
        yield f"{indent}{step.name}{scope}"
        for verb, listed in (("reads ", step.reads), ("writes", step.writes)):
            yield f"{indent}    {verb} {', '.join(listed) or '-'}"
    else:
        condition = f", if {step.flag}" if isinstance(step, When) else ""
        yield f"{indent}{'loop ' if isinstance(step, Loop) else ''}{step.name}{condition}:"
        for inner in step.steps:
            yield from describe(inner, depth + 1)
