"""The groups that a name or a pattern selects."""

import re
from collections.abc import Collection
from fnmatch import translate

import numpy as np

from elastra.components.mesh.mesh import Mesh
from elastra.engine.declarations import Indices
from elastra.engine.errors import InputError, suggestion

_NUMBER = re.compile(r"(.*/)?(part:)?\d+")


def is_pattern(name: str) -> bool:
    return "*" in name or "?" in name


def matching(name: str, known: Collection[str]) -> list[str]:
    """The name itself if it is known. In a pattern * is any text and ? any letter, of any case."""
    head, slash, tail = name.rpartition("/")
    for literal in (name, f"{head}{slash}part:{tail}"):
        if literal in known:
            return [literal]
    if not is_pattern(name):
        return []
    fits = re.compile(translate(name.replace("[", "[[]")), re.I).match  # brackets are plain text
    found = [one for one in known if fits(one)]
    # "*330*" is meant for a part of that name, and not for the 330th.
    named = [one for one in found if not _NUMBER.fullmatch(one)]
    return named if named and tail.strip("*?") else found


def regions_named(mesh: Mesh, name: str, key: str) -> list[str]:
    """The names in `mesh.regions` that a name or a pattern selects. `key` is the case's."""
    return _selected(name, "region", mesh.regions, mesh.surfaces, key)


def cells_named(mesh: Mesh, name: str, key: str) -> Indices:
    return members_of(mesh.regions, regions_named(mesh, name, key))


def faces_named(mesh: Mesh, name: str, key: str) -> Indices:
    faces = members_of(mesh.surfaces, _selected(name, "surface", mesh.surfaces, mesh.regions, key))
    if not len(faces):
        raise InputError(
            f"{key}: '{name}' selects nothing, for it holds no whole outer face; "
            "name another group, or select with where"
            + ", or keep a tiny face with mesh.tolerance = 0"
            * bool(mesh.parts)
        )
    return faces


def members_of(groups: dict[str, Indices], names: Collection[str]) -> Indices:
    return np.unique(np.concatenate([np.empty(0, dtype=int), *(groups[name] for name in names)]))


def unknown(name: str, kind: str) -> str:
    return f"no {kind} matches '{name}'" if is_pattern(name) else f"there is no {kind} '{name}'"


def _selected(
    name: str, kind: str, groups: Collection[str], others: Collection[str], key: str
) -> list[str]:
    if found := matching(name, groups):
        return found
    problem = f"'{name}' is not a {kind}" if name in others else unknown(name, kind)
    remedy = suggestion(name, groups) if groups else "the mesh has none, so select with where"
    raise InputError(f"{key}: {problem}; {remedy}")
