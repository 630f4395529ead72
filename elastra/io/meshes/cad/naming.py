"""The regions of a geometry: its solids by part, instance, subassembly and number."""

from collections import defaultdict
from itertools import accumulate

import numpy as np

from elastra.engine.declarations import Indices
from elastra.io.meshes.cad.pieces import Branch, Contents


def region_names(contents: Contents) -> tuple[dict[str, Indices], list[str]]:
    """The solids of each region, and for each solid the plainest name that is its alone."""
    lineages, count = _below_top(contents.lineages), len(contents.lineages)
    numbers = [str(number + 1) for number in range(count)]
    taken, named = set(numbers), defaultdict[str, dict[int, None]](dict)
    paths = defaultdict[str, set[str]](set)
    for lineage in lineages:
        for branch, path in zip(lineage, _paths(lineage), strict=True):
            paths[branch.instance].add(path)
    choices = []
    for solid, (lineage, own) in enumerate(zip(lineages, contents.solid_names, strict=True)):
        names = [own]
        for branch, path in zip(lineage, _paths(lineage), strict=True):
            names += [path] * (len(paths[branch.instance]) > 1) + [branch.instance, branch.part]
        # A solid's number is never another's name.
        names = [f"name:{name}" if name in taken else name for name in reversed(names) if name]
        # Where it has a name of its own, a bare number goes on meaning a face.
        names.append(f"part:{numbers[solid]}" if own else numbers[solid])
        for name in names:
            named[name][solid] = None
        choices.append(names)
    labels = [next(name for name in names if len(named[name]) == 1) for names in choices]
    order = [*labels, *sorted(named, key=lambda name: name.removeprefix("part:") in taken)]
    return {name: np.array(list(named[name])) for name in order}, labels


def _paths(lineage: list[Branch]) -> list[str]:
    """As in /hinge, hinge/pin and hinge/pin/head."""
    paths = list(accumulate((branch.instance for branch in lineage), "{}/{}".format))
    return [f"/{top}" for top in paths[:1]] + paths[1:]


def _below_top(lineages: list[list[Branch]]) -> list[list[Branch]]:
    """What holds every solid is no region, or a pattern that fitted it would select them all."""
    if len(lineages) == 1:
        return [lineages[0][-1:]]
    shared = 0
    for level in zip(*lineages, strict=False):
        if len(set(level)) > 1:
            break
        shared += 1
    return [lineage[shared:] for lineage in lineages]
