"""The materials of a case, from their tables. Constants that make no sense are refused."""

import re
from dataclasses import fields, is_dataclass
from typing import Any

import numpy as np

from elastra.components.fields import CORE
from elastra.components.keys import MaterialTable
from elastra.components.materials.flow_stress import (
    ByFormula,
    FlowStress,
    JohnsonCook,
    Linear,
    Tabulated,
)
from elastra.components.materials.material import Material
from elastra.components.materials.mie_gruneisen import MieGruneisen
from elastra.components.materials.mooney_rivlin import MooneyRivlin
from elastra.components.materials.neo_hookean import NeoHookean
from elastra.components.materials.ogden import Ogden
from elastra.components.materials.stability import first_instability
from elastra.components.materials.stiffened_gas import StiffenedGas
from elastra.components.materials.von_mises import Heat, VonMises
from elastra.components.materials.yeoh import Yeoh
from elastra.engine.declarations import Array
from elastra.engine.errors import InputError, naming, suggestion
from elastra.engine.kernels.lanes import Lanes, Value
from elastra.io.case.source import Source
from elastra.io.case.user_code import load_object

_RUBBERS: dict[str, Any] = {"mooney-rivlin": MooneyRivlin, "yeoh": Yeoh, "ogden": Ogden}
_OTHER_NAMES = {
    "mooney-rivlin": {"c1": "c10", "c2": "c01"},
    "yeoh": {"c1": "c10", "c2": "c20", "c3": "c30"},
}
_FIELDS = {"time", "connectivity", "material", "pressure", *(c.name for c in CORE.components)}
_FIELDS -= {"plastic_work"}
_MOST_KNOTS = 40
_STRAINS = np.concatenate([[0], np.geomspace(1e-7, 10, 2000)])


def build_materials(source: Source) -> tuple[Material, ...]:
    """No kernel meets a rigid cell. It borrows a solid's law, so that none is compiled for it."""
    tables = source.case.material
    laws = {k: _material(m, f"material[{k}]", source) for k, m in enumerate(tables) if not m.rigid}
    borrowed = next((law for law in laws.values() if not law.takes_pressure), NeoHookean(1.0, 1.0))
    return tuple(laws.get(number, borrowed) for number in range(len(tables)))


def _material(table: MaterialTable, key: str, source: Source) -> Material:
    if table.law in _RUBBERS:
        with naming(f"{key}.parameters"):
            return _rubber(table, key, source)
    if table.law:
        with naming(f"{key}.law"):
            if not table.has_own_law:
                remedy = suggestion(table.law, _RUBBERS)
                raise InputError(
                    f"'{table.law}' is not known, and names no file.py:Class; {remedy}"
                )
            return _users_material(load_object(table.law, source), table.parameters)
    elastic = _elastic(table)
    if not table.is_plastic:
        return elastic
    law, heat = table.johnson_cook, None
    if law or table.given("heat_capacity", "temperature"):
        room = law.room if law else 293.0
        capacity = (
            float(table.density or 0) * table.heat_capacity if table.heat_capacity else np.inf
        )
        heat = Heat(room if table.temperature is None else table.temperature, capacity)
    if not law:
        return VonMises(elastic, _hardening(table, elastic.shear_modulus, key, source), heat)
    return VonMises(
        elastic, JohnsonCook(**{"melting": np.inf} | law.model_dump(exclude_none=True)), heat
    )


def _elastic(table: MaterialTable) -> Any:
    bulk, shear = table.bulk_modulus or 0.0, table.shear_modulus or 0.0
    if table.young is not None and table.poisson is not None:
        bulk = bulk or table.young / (3 * (1 - 2 * table.poisson))
        shear = table.young / (2 * (1 + table.poisson))
    if table.sound_speed:
        bulk = float(table.density or 0) * table.sound_speed**2
        return MieGruneisen(bulk, table.hugoniot_slope or 0, table.gamma or 0, shear, table.shear_a)
    if table.gamma:
        return StiffenedGas(table.gamma, table.p_inf or 0, shear, table.shear_a)
    return NeoHookean(bulk, shear, table.shear_a)


def _hardening(table: MaterialTable, mu: float, key: str, source: Source) -> FlowStress:
    start, key = table.yield_stress or 0.0, f"{key}.hardening"
    formula = source.formula(table.hardening or 0.0, key, ["plastic_strain"])
    if not formula.names:
        slope = float(formula.evaluate({}))
        if slope < 0:
            raise InputError(
                f"{key}: this slope takes the yield stress to zero at a plastic strain of "
                f"{-start / slope:.3g}; to soften, give a formula that levels off above zero"
            )
        if not start:
            raise InputError(
                f"{key.replace('hardening', 'yield_stress')}: must be above zero; give it"
            )
        return Linear(start, slope)
    corners = formula.corners("plastic_strain")
    strains = np.union1d(_STRAINS, corners[(corners > 0) & (corners < 10)])
    stresses = start + formula.evaluate({"plastic_strain": strains})
    slopes = np.diff(stresses) / np.maximum(np.diff(strains), 1e-9)
    for is_bad, fault in (
        (~((stresses > 0) & np.isfinite(stresses)), "is not a positive number"),
        (slopes < -2 * mu, "falls faster than the material can unload"),
    ):
        if is_bad.any():
            raise InputError(
                f"{key}: the yield stress {fault} at a plastic strain of "
                f"{strains[is_bad.argmax()]:.3g}; mend the formula, or yield_stress"
            )
    if start and stresses[0] > 1.5 * start:
        source.warnings.append(
            f"{key}: is added to yield_stress, so flow starts at {stresses[0]:.4g}; "
            "if it is the whole flow stress, set yield_stress = 0"
        )

    def hardening(plastic_strain: Value) -> Value:
        return formula.evaluate({"plastic_strain": plastic_strain})

    try:
        hardening(Lanes("constant", 0.0))
    except TypeError:  # it calls a curve, or a function that kernels lack
        return _tabulated(strains, stresses, key, source)
    return ByFormula(start, hardening)


def _tabulated(strains: Array, stresses: Array, key: str, source: Source) -> Tabulated:
    """The point that is furthest off becomes a knot, until none is off by 0.01 %."""
    knots = [0, len(strains) - 1]
    while True:
        misses = abs(np.interp(strains, strains[knots], stresses[knots]) / stresses - 1)
        if misses.max() < 1e-4 or len(knots) == _MOST_KNOTS:
            break
        knots = sorted([*knots, int(misses.argmax())])
    if misses.max() > 0.01:
        source.warnings.append(
            f"{key}: is followed by {_MOST_KNOTS} straight pieces, which miss it by up to "
            f"{misses.max():.1%}; smooth the curve if that is noise"
        )
    bends = np.diff(np.diff(stresses[knots]) / np.diff(strains[knots]), prepend=0, append=0)
    return Tabulated(stresses[0], tuple(strains[knots]), tuple(bends))


def _rubber(table: MaterialTable, key: str, source: Source) -> Material:
    name, law = str(table.law), _RUBBERS[str(table.law)]
    given: dict[str, Any] = {"bulk_modulus": table.bulk_modulus} if table.bulk_modulus else {}
    for written, value in sorted(table.parameters.items()):
        plain = _OTHER_NAMES.get(name, {}).get(written.lower(), written.lower())
        if name == "ogden" and (series := re.fullmatch(r"(mu|alpha)_?\d?", plain)):
            given[series[1]] = (*given.get(series[1], ()), *np.atleast_1d(value).tolist())
        elif plain not in (known := [field.name for field in fields(law)]):
            raise InputError(f"{name} has no '{written}'; {suggestion(written, known)}")
        elif isinstance(value, list):
            raise InputError(f"{written} must be one number; give one")
        else:
            given[plain] = value
    for field in fields(law):
        if field.name not in given and not isinstance(field.default, float):
            raise InputError(f"{name} needs {field.name}; add it")
    if not given["bulk_modulus"] > 0:
        raise InputError("bulk_modulus must be above zero; a thousand shear moduli suits rubber")
    if name == "ogden" and (len(given["mu"]) != len(given["alpha"]) or not all(given["alpha"])):
        raise InputError("give an alpha other than zero for each mu")
    rubber = law(**given)
    if found := first_instability(rubber):
        stretch, test = found
        problem = f"these constants are unstable from a stretch of {stretch:.3g} in {test}"
        # A fit of the other two is often good over a range only; Ogden's need not be.
        if max(stretch, 1 / stretch) < (3 if name == "ogden" else 1.1):
            remedy = "give each mu the sign of its alpha" if name == "ogden" else "fit them again"
            raise InputError(f"{problem}, where stress falls as strain grows; {remedy}")
        source.warnings.append(f"{key}.parameters: {problem}; keep the part below that")
    return rubber


def _users_material(law: type, parameters: dict[str, Any]) -> Material:
    if not (isinstance(law, type) and issubclass(law, Material) and is_dataclass(law)):
        raise InputError("is not a material; make it a dataclass that extends elastra.Material")
    try:
        material = law(**{k: tuple(v) if isinstance(v, list) else v for k, v in parameters.items()})
    except (TypeError, ValueError) as error:
        raise InputError(f"{error}; check the class and its parameters") from None
    for name in material.initial_state():
        if not str(name).isidentifier() or name in _FIELDS:
            raise InputError(f"its state '{name}' cannot be a field of that name; rename it")
    return material
