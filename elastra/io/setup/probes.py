"""Gives each probe to the one rank that holds its point."""

import numpy as np

from elastra.components.errors import InputError, place
from elastra.components.mesh.location import Locator
from elastra.components.mesh.part import Part
from elastra.components.parallel.team import Team
from elastra.components.problem import Probes
from elastra.io.case.keys import Case
from elastra.io.setup.coarse import sized


def locate_probes(case: Case, part: Part, team: Team) -> Probes:
    with team.together():
        places = [sized(p.at, part.dimension, f"probe[{k}].at") for k, p in enumerate(case.probe)]
    locator = Locator(part.points, part.cells[: len(part.cells) if places else 0])
    found = {k: hit for k, at in enumerate(places) if (hit := locator.find(np.array(at)))}
    depths = np.full(len(places), -np.inf)
    depths[list(found)] = [weights.min() for _, weights in found.values()]
    all_depths = np.array(team.gather(depths))
    with team.together():
        for number in np.flatnonzero(np.isinf(all_depths).all(axis=0)):
            raise InputError(
                f"probe[{number}].at: {place(places[number])} is outside the body; "
                "give a point inside it, in the units after scale"
            )
    mine = np.flatnonzero(all_depths.argmax(axis=0) == team.rank)
    weights = np.reshape([found[int(number)][1] for number in mine], (-1, part.dimension + 1))
    return Probes(mine, part.cells[[found[int(number)][0] for number in mine]], weights)
