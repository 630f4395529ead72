"""Several materials in one kernel: each cell looks up its row of a table of parameters."""

from collections.abc import Sequence
from dataclasses import astuple, fields
from typing import Any

import numpy as np

from elastra.components.materials.material import Material, Strain
from elastra.engine.declarations import Array
from elastra.engine.kernels.lanes import Value, where


def laws_of(materials: Sequence[Material]) -> list[type[Material]]:
    return list(dict.fromkeys(type(material) for material in materials))


def parameter_table(materials: Sequence[Any]) -> Array:
    """A row a material: the number of its law, then its parameters."""
    laws = laws_of(materials)
    rows = [[laws.index(type(material)), *astuple(material)] for material in materials]
    width = max(map(len, rows))
    return np.array([row + [0.0] * (width - len(row)) for row in rows], dtype=float)


class TabulatedMaterial(Material):
    """Evaluates each distinct law and keeps the cell's own, so new moduli never recompile."""

    def __init__(self, materials: Sequence[Material], row: Value) -> None:
        # A parameter that is 0 or -1 throughout is compiled in, so that its terms fold away.
        columns = zip(parameter_table(materials).T, row, strict=True)
        row = [float(c[0]) if set(c) in ({0}, {-1}) else looked_up for c, looked_up in columns]
        self._law_number = row[0]
        self._candidates: list[Any] = [object.__new__(law) for law in laws_of(materials)]
        for candidate in self._candidates:
            # Not through __init__, where a law may check its numbers with `if`.
            names = [field.name for field in fields(candidate)]
            vars(candidate).update(zip(names, row[1:], strict=False))

    def strain_energy(self, strain: Strain) -> Value:
        return self._own([law.strain_energy(strain) for law in self._candidates])

    def stress(self, strain: Strain) -> Value:
        return self._own([law.stress(strain) for law in self._candidates])

    def moduli(self, strain: Strain) -> tuple[Value, Value]:
        return self._own_pair([law.moduli(strain) for law in self._candidates])

    def volumetric_parts(self, strain: Strain) -> tuple[Value, Value]:
        return self._own_pair([law.volumetric_parts(strain) for law in self._candidates])

    def initial_energy(self, pressure: Value) -> Value:
        return self._own([law.initial_energy(pressure) for law in self._candidates])

    def _own_pair(self, pairs: Sequence[tuple[Value, Value]]) -> tuple[Value, Value]:
        first, second = zip(*pairs, strict=True)
        return self._own(first), self._own(second)

    def _own(self, results: Sequence[Value]) -> Value:
        chosen = results[0]
        for number, result in enumerate(results[1:], start=1):
            chosen = where(self._law_number == number, result, chosen)
        return chosen
