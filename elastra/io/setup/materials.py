"""Which cell has which material."""

import numpy as np

from elastra.components.problem import Problem
from elastra.engine.declarations import Array, Indices
from elastra.engine.errors import InputError, place
from elastra.engine.parallel.team import Team


def assign_materials(
    problem: Problem, in_region: np.ndarray, centres: Array, team: Team
) -> Indices:
    """A material with neither `region` nor `where` fills what the others leave."""
    case = problem.case
    fillers = [k for k, table in enumerate(case.material) if not table.given("region", "where")]
    chosen = np.full(len(centres), -1, dtype=np.int32)
    with team.together():
        if len(fillers) > 1:
            raise InputError(
                f"material[{fillers[1]}]: say which cells it fills with region or where"
            )
        for number, table in enumerate(case.material):
            fills = in_region[:, number] & (number not in fillers)
            if table.where:
                fills &= (
                    problem.formula(table.where, f"material[{number}].where", "xyz").at(centres)
                    != 0
                )
            if len(taken := np.flatnonzero(fills & (chosen >= 0))):
                raise InputError(
                    f"material[{number}]: the cell at {place(centres[taken[0]])} already has "
                    f"material[{chosen[taken[0]]}]; make their region or where exclusive"
                )
            chosen[fills] = number
        if fillers:
            chosen[chosen < 0] = fillers[0]
        elif (chosen < 0).any():
            raise InputError(
                f"material: the cell at {place(centres[np.argmin(chosen)])} has no material; "
                "add one for its region, or one with no region to fill the rest"
            )
    counts = team.total(np.bincount(chosen, minlength=len(case.material)))
    with team.together():
        for number in set(np.flatnonzero(counts == 0).tolist()) - set(fillers):
            raise InputError(f"material[{number}]: selects no cell; check its region or where")
    return chosen
