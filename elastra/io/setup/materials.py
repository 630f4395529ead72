"""The materials of a case, and which cell has which."""

from dataclasses import is_dataclass

import numpy as np

from elastra.components.keys import MaterialTable
from elastra.components.materials.material import Material
from elastra.components.materials.neo_hookean import NeoHookean
from elastra.components.materials.stiffened_gas import StiffenedGas
from elastra.components.problem import Problem
from elastra.engine.declarations import Array, Indices
from elastra.engine.errors import InputError, naming, place
from elastra.engine.parallel.team import Team
from elastra.io.case.source import Source
from elastra.io.case.user_code import load_object


def build_materials(source: Source) -> tuple[Material, ...]:
    tables = enumerate(source.case.material)
    return tuple(_material(table, f"material[{number}]", source) for number, table in tables)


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


def _material(table: MaterialTable, key: str, source: Source) -> Material:
    if table.law:
        with naming(f"{key}.law"):
            return _users_material(load_object(table.law, source), table.parameters)
    if table.gamma is not None:
        return StiffenedGas(table.gamma, table.p_inf or 0, table.shear_modulus or 0, table.shear_a)
    bulk, shear = table.bulk_modulus or 0.0, table.shear_modulus or 0.0
    if table.young is not None and table.poisson is not None:
        bulk = bulk or table.young / (3 * (1 - 2 * table.poisson))
        shear = table.young / (2 * (1 + table.poisson))
    return NeoHookean(bulk, shear, table.shear_a)


def _users_material(law: type, parameters: dict[str, float]) -> Material:
    if not (isinstance(law, type) and issubclass(law, Material) and is_dataclass(law)):
        raise InputError("is not a material; make it a dataclass that extends elastra.Material")
    try:
        return law(**parameters)
    except (TypeError, ValueError) as error:
        raise InputError(f"{error}; check the class and its parameters") from None
