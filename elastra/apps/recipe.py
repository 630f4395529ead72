"""The schedule that a case asks for: the default, its preset, then the user's own changes."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from elastra.components.catalogue import CATALOGUE
from elastra.components.declarations import Component
from elastra.components.errors import InputError, suggestion
from elastra.io.case.keys import Case
from elastra.io.case.source import Source, naming
from elastra.io.case.user_code import load_object
from elastra.systems.framework.schedule import Group, Step, check, edit, hoisted
from elastra.systems.framework.system import System
from elastra.systems.measure.pressure_averaging import pressure_averaging
from elastra.systems.preset import PUBLISHED
from elastra.systems.scheme import SCHEME


def checked_schedule(source: Source) -> tuple[Group, list[Component]]:
    """The schedule, and the components that it uses."""
    schedule = _schedule(source)
    with naming("systems"):
        return schedule, list(check(schedule, CATALOGUE).values())


def _schedule(source: Source) -> Group:
    case, schedule = source.case, SCHEME
    if case.scheme.preset == "published":
        for name, step in PUBLISHED.items():
            schedule = _changed(schedule, "replace", name, [step])
    if case.time.cfl:
        schedule = _changed(schedule, "replace", "stability", [PUBLISHED["stability"]])
    if case.scheme.pressure_averaging:
        averaging = pressure_averaging(case.scheme.pressure_averaging)
        schedule = _changed(schedule, "after", "stress", [averaging])
    changes = list(_changes(case.systems))
    for action, name, references in changes:
        with naming(f"systems.{name}" if action == "replace" else f"systems.{action}.{name}"):
            steps = [step for one in references for step in _resolve(one, name, source)]
            schedule = _changed(schedule, action, name, steps)
    for name in _idle_systems(case) - {name for _, name, _ in changes}:
        schedule = edit(schedule, name, lambda _: [], must_exist=False)
    return hoisted(schedule)


def _idle_systems(case: Case) -> set[str]:
    needed = {
        "approach contact wall_forces": case.wall,
        "gravity_work": case.body.gravity,
        "probes": case.probe,
        "loads": any(boundary.type in ("pressure", "traction") for boundary in case.boundary),
        "detection": len(case.scheme.cascade) > 1,
        "bounds": len(case.scheme.cascade) > 1 or case.systems,
    }
    return {name for names, is_needed in needed.items() if not is_needed for name in names.split()}


def _changes(table: Mapping[str, Any]) -> Iterator[tuple[str, str, list[Any]]]:
    for key, value in table.items():
        if key in ("before", "after") and isinstance(value, Mapping):
            entries = [(key, name, inner) for name, inner in value.items()]
        else:
            entries = [("replace", key, value)]
        for action, name, references in entries:
            yield action, name, references if isinstance(references, list) else [references]


def _resolve(reference: Any, name: str, source: Source) -> list[Step]:
    if reference is False:
        return []
    if reference == "published":
        if name not in PUBLISHED:
            raise InputError(f"the paper has no other '{name}'; {suggestion(name, PUBLISHED)}")
        return [PUBLISHED[name]]
    if not isinstance(reference, str):
        raise InputError('give "file.py:name", "published", or false to remove it')
    found = load_object(reference, source)
    steps = list(found) if isinstance(found, list | tuple) else [found]
    if not all(isinstance(step, System | Group) for step in steps):
        raise InputError("is not a system; decorate it with @elastra.system(reads=…, writes=…)")
    return steps


def _changed(schedule: Group, action: str, name: str, steps: list[Step]) -> Group:
    if name in ("prepare", "measure", "advance"):
        raise InputError(f"'{name}' is a whole phase; name one of the systems in it")
    if action == "before":
        return edit(schedule, name, lambda old: [*steps, old])
    if action == "after":
        return edit(schedule, name, lambda old: [old, *steps])
    if len(steps) == 1 and isinstance(steps[0], System | Group):
        only = steps[0]
        return edit(schedule, name, lambda _: [replace(only, name=name)])
    return edit(schedule, name, lambda _: [Group(name, steps)] if steps else [])
