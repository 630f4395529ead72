"""When each wall is met, and the push that lands a node on it."""

from itertools import combinations

import numpy as np

from elastra.components import simplex
from elastra.components.tensors import identity, inner, smallest, stack
from elastra.engine.declarations import Array
from elastra.engine.exchange import exchange
from elastra.engine.kernels.lanes import Value, where
from elastra.engine.schedule import Group
from elastra.engine.system import kernel, system
from elastra.engine.tracing import Item
from elastra.engine.view import View
from elastra.systems.common.nodal_solve import compliance
from elastra.systems.common.timestep import CUT, cut_step
from elastra.systems.walls import WALLS

# A held node yields this little to a wall, so that the wall wins where the two conflict.
_YIELD = 1e-13
_NEARLY_THERE = 1e-3  # of a step: a node this close is landed without a cut
_PLANES = "wall_point wall_normal"


def _gaps(x: Value, run: Item) -> Value:
    return stack(
        inner(x - point, n) for point, n in zip(run.wall_point, run.wall_normal, strict=True)
    )


@WALLS
@kernel("node", reads=f"position node_velocity extent {_PLANES}", writes="flight_time")
def approach(node: Item, run: Item) -> None:
    """The time to each wall at the present speed; zero for a wall that is touched."""
    speeds = -(run.wall_normal @ node.node_velocity)
    run.contribute(
        flight_time=[
            where(gap < 1e-12 * run.extent, 0.0, where(speed > 0, gap / speed, np.inf))
            for gap, speed in zip(_gaps(node.position, run), speeds, strict=True)
        ]
    )


@WALLS
@system(reads=f"{CUT} planned_dt time flight_time", writes=CUT)
def cut_at_wall(world: View) -> None:
    for flight in world.flight_time.tolist():
        if flight > _NEARLY_THERE * world.planned_dt:
            cut_step(world, world.time + flight, "wall")


@kernel(
    "node",
    only="touched",
    reads=f"position new_node_velocity nodal_matrix constraint dt {_PLANES}",
    writes="crossing compliance wall_push touch_force",
)
def crossing(node: Item, run: Item) -> None:
    M = node.nodal_matrix
    node.crossing = smallest(_gaps(node.position + run.dt * node.new_node_velocity, run)) < 0
    node.compliance = compliance(M, node.constraint) + _YIELD / np.trace(M) * identity(len(M))
    node.wall_push = node.touch_force = 0.0


@system(
    reads=f"crossing compliance nodal_matrix nodal_force load position outward_area "
    f"node_impedance jump_damping dt {_PLANES}",
    writes="new_node_velocity anchor reaction wall_push touch_force crossing",
)
def landing(world: View) -> None:
    nodes = np.flatnonzero(world.crossing)
    if not len(nodes):
        return
    world.crossing[nodes] = 0.0
    normals, C, M = (
        world.wall_normal,
        world.at("compliance", nodes),
        world.at("nodal_matrix", nodes),
    )
    gaps = np.einsum("nwi,wi->nw", world.position[nodes, None] - world.wall_point, normals)
    slack = gaps / world.dt + np.einsum("ni,wi->nw", world.new_node_velocity[nodes], normals)
    response = np.einsum("nij,wj->nwi", C, normals)
    coupling = np.einsum("nwi,vi->nwv", response, normals)
    pushes = _pushes(coupling, slack, world.dimension)
    moved = np.einsum("nw,nwi->ni", pushes, response)
    world.new_node_velocity[nodes] += moved

    # The jump that the wall makes in the velocity is resisted as on a plane of symmetry, but by no
    # more than rho c A: the nodal matrix is several times that, and would ring.
    own, force = np.einsum("nww->nw", coupling), world.nodal_force[nodes] + world.load[nodes]
    jump = np.einsum("ni,wi->nw", moved + np.einsum("nij,nj->ni", C, force), normals)
    acoustic = world.node_impedance[nodes, None] * abs(world.outward_area[nodes] @ normals.T)
    spared = (1 - world.jump_damping) * np.clip(jump / own, -pushes, pushes)
    if world.problem.case.scheme.lands_softly:
        spared = np.maximum(spared, np.minimum(jump * (1 / own - acoustic), pushes))
    forces = pushes - spared
    world.anchor[nodes] += np.einsum("nw,nwi->ni", spared, response)
    world.reaction[nodes] += np.einsum("nij,nj->ni", M, np.einsum("nw,nwi->ni", forces, response))
    # Against a prescribed velocity the push is only a device, and not a force on the body.
    world.wall_push[nodes] = forces = forces * (
        own * np.einsum("nii->n", M)[:, None] > 1e3 * _YIELD
    )
    world.touch_force[nodes] = forces @ normals


def _pushes(coupling: Array, slack: Array, dimension: int) -> Array:
    """Pushes >= 0 that leave slack + coupling @ pushes >= 0, and zero wherever a wall pushes.

    Few walls are near any node, so try each set of them, smallest first.
    """
    if slack.shape[1] == 1:
        return np.maximum(-slack, 0) / coupling[:, 0]
    nearest = np.argsort(slack, axis=1, kind="stable")[:, : dimension + 3]
    pushes, violation = np.zeros_like(slack), np.full(len(slack), np.inf)
    for size in range(1, dimension + 1):
        for chosen in combinations(range(nearest.shape[1]), size):
            rows = np.flatnonzero(violation > -1e-12 * slack.min(axis=1))
            if not len(rows):
                return pushes
            trial = _push_with(coupling[rows], slack[rows], nearest[rows][:, chosen])
            left = -(slack[rows] + np.einsum("nwv,nv->nw", coupling[rows], trial)).min(axis=1)
            better = (trial >= 0).all(axis=1) & (left < violation[rows])
            pushes[rows[better]], violation[rows[better]] = trial[better], left[better]
    return pushes


def _push_with(coupling: Array, slack: Array, walls: np.ndarray) -> Array:
    """The pushes of these walls alone that land each node on all of them."""
    rows = np.arange(len(walls))[:, None]
    matrix = coupling[rows[..., None], walls[:, :, None], walls[:, None, :]]
    matrix *= 1 + 1e-15 * np.eye(walls.shape[1])  # parallel walls would make it singular
    pushes = np.zeros_like(slack)
    pushes[rows, walls] = np.linalg.solve(matrix, -slack[rows, walls, None])[..., 0]
    return pushes


@WALLS
@kernel("node", reads="wall_push wall_normal owned", writes="wall_force")
def wall_forces(node: Item, run: Item) -> None:
    run.contribute(wall_force=(node.owned * node.wall_push)[:, None] * run.wall_normal)


@kernel("face", reads="position", writes="outward_area")
def outward_area(face: Item, run: Item) -> None:
    face.nodes.share(outward_area=simplex.area_vector(face.nodes.position) * (1 / face.dimension))


contact = WALLS(
    Group("contact", [crossing, landing], once=[outward_area, exchange("outward_area")])
)
