"""Material points that are followed in the history."""

import numpy as np

from elastra.components.mesh.location import Locator
from elastra.components.model import Model
from elastra.components.problem import sized
from elastra.engine.declarations import Component as C
from elastra.engine.errors import InputError, place
from elastra.engine.system import Feature, system
from elastra.engine.view import View

_POSITION = C("probe_position", "run", ("probe", "d"), "m", "places of the probes",
              given=True, combine="sum", saved=True)  # fmt: skip


def _locate(model: Model) -> None:
    """Each probe goes to one rank that holds its point, as weights on the nodes of a cell."""
    case, part, team = model.problem.case, model.part, model.team
    with team.together():
        places = [sized(p.at, part.dimension, f"probe[{k}].at") for k, p in enumerate(case.probe)]
    locator = Locator(part.points, part.cells)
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
    nodes = part.cells[[found[int(number)][0] for number in mine]]
    model.resources["own_probes"] = mine, nodes, weights


PROBES = Feature(
    [_POSITION],
    when=lambda case: case.probe,
    axes=lambda model: {"probe": len(model.problem.case.probe)},
    set_up=_locate,
)


@PROBES
@system(reads="position", writes="probe_position")
def probes(world: View) -> None:
    """The ranks that do not hold a probe add zero."""
    numbers, nodes, weights = world.own_probes
    world.probe_position = 0.0
    world.probe_position[numbers] = (weights[:, None] @ world.position[nodes])[:, 0]
