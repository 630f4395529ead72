"""The boundary conditions of a case, on one rank's faces."""

from dataclasses import dataclass, replace

import numpy as np

from elastra.components.keys import BoundaryTable
from elastra.components.mesh.mesh import centroids
from elastra.components.mesh.part import Part
from elastra.components.model import Model
from elastra.components.problem import Formula, sized
from elastra.engine.declarations import Indices
from elastra.engine.errors import InputError

# The paper's hierarchy. Walls come before all of these, and within a rank the first listed wins.
PRECEDENCE = {"fixed": 0, "velocity": 1, "normal-velocity": 1, "symmetry": 2}

_TIMES_TRIED = 65


@dataclass(frozen=True)
class Boundary:
    """`surfaces` holds this rank's faces for each group that the condition names."""

    kind: str
    values: tuple[Formula, ...]
    surfaces: tuple[Indices, ...]
    start: float
    stop: float
    largest: float = 0.0  # of its values on this rank, as far as they were tried

    @property
    def varies(self) -> bool:
        return any(value.names & {"t", "x", "y", "z"} for value in self.values)


def build_boundaries(model: Model) -> None:
    case, part, team = model.problem.case, model.part, model.team
    with team.together():
        boundaries = [
            _boundary(table, f"boundary[{number}]", model)
            for number, table in enumerate(case.boundary)
        ]
        boundaries = [replace(b, largest=_try_values(b, part, case.time.end)) for b in boundaries]
    counts = team.total(np.array([sum(map(len, boundary.surfaces)) for boundary in boundaries]))
    with team.together():
        for number in np.flatnonzero(counts == 0):
            raise InputError(
                f"boundary[{number}].where: selects no outer face; it is tested at their "
                "centroids, after scale, so allow for rounding as in z < 1e-9"
            )
    model.resources["boundaries"] = boundaries
    for boundary in boundaries:
        if boundary.kind in PRECEDENCE and boundary.start == 0 and boundary.stop == np.inf:
            model["always_held"].rows[np.concatenate(boundary.surfaces)] = 1.0
            if boundary.kind in ("fixed", "velocity"):
                model["pinned"].rows[part.faces[np.concatenate(boundary.surfaces)]] = 1.0
    model.halos["node"].merge([(model["pinned"].rows, "max")])


def _boundary(table: BoundaryTable, key: str, model: Model) -> Boundary:
    problem, part = model.problem, model.part
    columns = dict(zip(problem.case.surfaces, part.face_groups.T, strict=True))
    allowed = np.ones(len(part.faces), dtype=bool)
    if table.where:
        condition = problem.formula(table.where, f"{key}.where", "xyz")
        allowed = condition.at(centroids(part.points, part.faces)) != 0
    groups = [columns[name] * allowed for name in table.on] if table.on else [allowed]
    texts = table.value or []
    if table.type in ("velocity", "traction"):
        sized(texts, part.dimension, f"{key}.value")
    elif table.value is not None and len(texts) != 1:
        raise InputError(f"{key}.value: type '{table.type}' takes one number or formula; give one")
    return Boundary(
        kind=table.type,
        values=problem.formulae(texts, f"{key}.value", "xyztXYZ"),
        surfaces=tuple(np.flatnonzero(group) for group in groups),
        start=table.start,
        stop=np.inf if table.stop is None else table.stop,
    )


def _try_values(boundary: Boundary, part: Part, end: float) -> float:
    faces = part.faces[np.concatenate(boundary.surfaces)]
    is_load = boundary.kind in ("pressure", "traction")
    points = centroids(part.points, faces) if is_load else part.points[np.unique(faces)]
    last = max(boundary.start, min(boundary.stop, end))
    largest = 0.0
    for value in boundary.values:
        for time in np.linspace(boundary.start, last, _TIMES_TRIED if "t" in value.names else 1):
            largest = abs(value.at(points, time)).max(initial=largest)
    return largest
