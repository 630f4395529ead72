"""The solids of a file, each with the instances that lead to it from the top of its assembly."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

from elastra.engine.errors import InputError
from elastra.io.meshes.cad.pieces import Branch
from elastra.io.meshes.cad.shapes import unplaced
from elastra.io.meshes.cad.step import StepFiles, given_name


def solids_in(geometry: Any, step: StepFiles) -> list[tuple[Any, list[Branch]]]:
    """Solids from other files are only in the tree, and not in the geometry's shape."""
    tree = geometry.GetAssemblyTree() if geometry else None
    leaves = list(_leaves(tree, [], step)) if tree else []
    if step.missing and not (leaves and all(len(shape.faces) for shape, _ in leaves)):
        raise InputError(
            f"it refers to {len(step.missing)} file(s) that are missing or not STEP: "
            f"{', '.join(step.missing[:20])}{', …' * (len(step.missing) > 20)}; put them beside "
            "it, or export the assembly as one file"
        )
    found = [one for shape, branches in leaves for one in _bodies(list(shape.solids), branches)]
    if len(step.texts) > 1 or not geometry:
        return found
    lineages = dict(found)
    return [(solid, lineages.get(solid, [])) for solid in geometry.shape.solids]


def _leaves(node: Any, above: list[Branch], step: StepFiles) -> Iterator[tuple[Any, list[Branch]]]:
    """Siblings of one name are counted, as in bolt:1 and bolt:2."""
    children = node.children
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


def _bodies(solids: list[Any], above: list[Branch]) -> Iterator[tuple[Any, list[Branch]]]:
    """The name of a part's only body, such as Body1, says nothing more."""
    for solid in solids:
        name = given_name(unplaced(solid).name)
        is_told = name and (len(solids) > 1 or not above)
        yield solid, [*above, Branch(name, name)] if is_told else above
