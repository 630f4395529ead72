"""The boundary conditions and walls of a case, on one rank's faces."""

import numpy as np

from elastra.components.declarations import Array, Mask
from elastra.components.errors import InputError, place
from elastra.components.expressions import Expression
from elastra.components.formulae.constraints import PRECEDENCE
from elastra.components.mesh.mesh import centroids
from elastra.components.mesh.part import Part
from elastra.components.parallel.team import Team
from elastra.components.problem import DEEP, Boundary
from elastra.components.world import World
from elastra.io.case.keys import BoundaryTable, Case
from elastra.io.setup.coarse import formulae, sized
from elastra.io.setup.partition import used_surfaces

_TIMES_TRIED = 65


def build_boundaries(case: Case, part: Part, team: Team) -> tuple[Boundary, ...]:
    columns = dict(zip(used_surfaces(case), part.face_groups.T, strict=True))
    with team.together():
        boundaries = [
            _boundary(table, f"boundary[{number}]", columns, part)
            for number, table in enumerate(case.boundary)
        ]
        for boundary in boundaries:
            _try_values(boundary, part, case.time.end)
    counts = team.total(np.array([sum(map(len, boundary.surfaces)) for boundary in boundaries]))
    with team.together():
        for number in np.flatnonzero(counts == 0):
            raise InputError(
                f"boundary[{number}].where: selects no outer face; it is tested at their "
                "centroids, after scale, so allow for rounding as in z < 1e-9"
            )
    return tuple(boundaries)


def build_walls(case: Case, part: Part) -> tuple[Array, Array]:
    """Their points and unit normals."""
    points, normals = np.zeros((2, len(case.wall), part.dimension))
    for number, wall in enumerate(case.wall):
        key = f"wall[{number}]"
        points[number] = sized(wall.point, part.dimension, f"{key}.point")
        normal = np.array(sized(wall.normal, part.dimension, f"{key}.normal"))
        if not normal.any():
            raise InputError(f"{key}.normal: is zero; point it from the wall toward the body")
        normal /= np.abs(normal).max()
        normals[number] = normal / np.linalg.norm(normal)
        gaps = (part.points - points[number]) @ normals[number]
        if gaps.min() < -1e-9 * np.abs(part.points).max():
            raise InputError(
                f"{key}: the node at {place(part.points[gaps.argmin()])} starts behind it; "
                "move its point, or turn its normal toward the body"
            )
    return points, normals


def node_depths(world: World) -> Array:
    """How many cells lie between each node and an exposed one, counted up to DEEP."""
    cells = world.part.cells
    depth = np.where(_is_exposed(world), 0.0, DEEP)
    for ring in range(1, DEEP):
        nodes = cells[(depth < ring)[cells].any(axis=1)]
        depth[nodes] = np.minimum(depth[nodes], ring)
        world.halos["node"].merge([(depth[:, None], "min")])
    return depth


def _is_exposed(world: World) -> Mask:
    """Nodes between materials, and those of outer faces that are not always held."""
    part = world.part
    is_free = np.ones(len(part.faces), dtype=bool)
    for boundary in world.problem.boundaries:
        if boundary.kind in PRECEDENCE and boundary.start == 0 and boundary.stop == np.inf:
            is_free[np.concatenate(boundary.surfaces)] = False
    table = np.full((len(part.points), 3), -np.inf)
    table[part.faces[is_free], 0] = 1.0
    for material in range(len(world.problem.materials)):
        nodes = part.cells[part.cell_materials == material]
        table[nodes, 1] = material
        table[nodes, 2] = np.maximum(table[nodes, 2], -material)
    world.halos["node"].merge([(table, "max")])
    return (table[:, 0] > 0) | (table[:, 1] > -table[:, 2])


def _boundary(table: BoundaryTable, key: str, columns: dict[str, Array], part: Part) -> Boundary:
    allowed = np.ones(len(part.faces), dtype=bool)
    if table.where:
        condition = Expression(table.where, f"{key}.where", "xyz")
        allowed = condition.at(centroids(part.points, part.faces)) != 0
    groups = [columns[name] * allowed for name in table.on] if table.on else [allowed]
    texts = table.value or []
    if table.type in ("velocity", "traction"):
        sized(texts, part.dimension, f"{key}.value")
    elif table.value is not None and len(texts) != 1:
        raise InputError(f"{key}.value: type '{table.type}' takes one number or formula; give one")
    return Boundary(
        kind=table.type,
        values=formulae(texts, f"{key}.value", "xyztXYZ"),
        surfaces=tuple(np.flatnonzero(group) for group in groups),
        start=table.start,
        stop=np.inf if table.stop is None else table.stop,
    )


def _try_values(boundary: Boundary, part: Part, end: float) -> None:
    faces = part.faces[np.concatenate(boundary.surfaces)]
    is_load = boundary.kind in ("pressure", "traction")
    points = centroids(part.points, faces) if is_load else part.points[np.unique(faces)]
    last = max(boundary.start, min(boundary.stop, end))
    for value in boundary.values:
        for time in np.linspace(boundary.start, last, _TIMES_TRIED if "t" in value.names else 1):
            value.at(points, time)
