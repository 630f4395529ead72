"""A schedule is a list of systems, with named groups and loops. Editing one gives a new one."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from elastra.components.declarations import Component
from elastra.components.errors import InputError, suggestion
from elastra.systems.framework.system import AccessError, System


@dataclass(frozen=True)
class Leave:
    """Ends the loop around it, unless a flag of the run is set."""

    unless: str
    name = ""


@dataclass(frozen=True)
class Group:
    """Steps that are replaced as one. `once` runs before the loops that surround the group."""

    name: str
    steps: Sequence["Step"]
    once: Sequence["Step"] = ()


@dataclass(frozen=True)
class Loop(Group):
    """Repeats until a `Leave` ends it."""


Step = System | Group | Leave


def walk(step: Step) -> Iterator[Step]:
    yield step
    if isinstance(step, Group):
        for inner in (*step.once, *step.steps):
            yield from walk(inner)


def systems_in(step: Step) -> list[System]:
    return [found for found in walk(step) if isinstance(found, System)]


def edit(
    schedule: Group, name: str, change: Callable[[Step], Sequence[Step]], must_exist: bool = True
) -> Group:
    """Put `change(step)` in place of the step with this name."""
    known = [step.name for step in walk(schedule) if step.name and step is not schedule]
    if must_exist and name not in known:
        raise InputError(f"the schedule has no system '{name}'; {suggestion(name, known)}")

    def edited(steps: Sequence[Step]) -> list[Step]:
        return [
            new for step in steps for new in (change(step) if step.name == name else [on(step)])
        ]

    def on(step: Step) -> Step:
        if isinstance(step, Group):
            return replace(step, steps=edited(step.steps), once=edited(step.once))
        return step

    return replace(schedule, steps=edited(schedule.steps))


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
    """The components that a hoisted schedule uses, each written before it is read."""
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
    return {name: component for name, component in known.items() if name in ready}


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
        yield f"{indent}{'loop ' if isinstance(step, Loop) else ''}{step.name}:"
        for inner in step.steps:
            yield from describe(inner, depth + 1)
