"""The solids of a file, each with the instances that lead to it from the top of its assembly."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

from elastra.engine.errors import InputError, listed
from elastra.io.meshes.cad.pieces import Branch
from elastra.io.meshes.cad.shapes import unplaced
from elastra.io.meshes.cad.step import DECOY, StepFiles, given_name

Leaf = tuple[Any, list[Branch]]


def parts_in(geometry: Any, step: StepFiles) -> list[Leaf]:
    """Of a STEP file, the geometry's own shape is only the first product."""
    if not step.texts:
        return [(geometry.shape, [])]
    return list(_leaves(geometry.GetAssemblyTree(), [], step))


def solids_in(parts: list[Leaf]) -> list[Leaf]:
    return [one for shape, branches in parts for one in _bodies(list(shape.solids), branches)]


def check_files(parts: list[Leaf], step: StepFiles) -> None:
    """A file may name others, such as its drawing, that it does not need."""
    if step.missing and not (parts and all(len(shape.faces) for shape, _ in parts)):
        raise InputError(
            f"it refers to {len(step.missing)} file(s) that are missing or not STEP: "
            f"{listed(step.missing, 30)}; put them beside it, or export the assembly as one file"
        )


def _leaves(node: Any, above: list[Branch], step: StepFiles) -> Iterator[Leaf]:
    """Siblings of one name are counted, as in bolt:1 and bolt:2."""
    children = [child for child in node.children if child.name != DECOY]
    if not children and node.shape is not None:
        yield node.shape, above
    names = [child.name for child in children]
    branches = [step.branches.get(name) or Branch("", given_name(name)) for name in names]
    titles = [branch.instance or branch.part for branch in branches]
    totals, seen = Counter(titles), Counter[str]()
    for child, branch, title in zip(children, branches, titles, strict=True):
        seen[title] += 1
        instance = f"{title}:{seen[title]}" if title and totals[title] > 1 else title
        own = Branch(instance, branch.part or title)
        yield from _leaves(child, [*above, own] if title else above, step)


def _bodies(solids: list[Any], above: list[Branch]) -> Iterator[Leaf]:
    """The name of a part's only body, such as Body1, says nothing more."""
    for solid in solids:
        name = given_name(unplaced(solid).name)
        is_told = name and (len(solids) > 1 or not above)
        yield solid, [*above, Branch(name, name)] if is_told else above
