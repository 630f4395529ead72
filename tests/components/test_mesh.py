import numpy as np
import pytest
from hypothesis import given, strategies as st

from elastra.components.mesh.box import box_mesh
from elastra.components.mesh.mesh import area_vectors, qualities, signed_volumes
from elastra.components.mesh.soundness import check_sides
from elastra.components.mesh.topology import Sides, find_rows
from tests.support import Sim, block, jittered

counts = st.lists(st.integers(1, 4), min_size=2, max_size=3)


@given(counts, st.sampled_from(["alternating", "uniform"]))
def test_a_box_is_filled_and_conforms(cells, split):
    d = len(cells)
    mesh = box_mesh([0] * d, [2] * d, cells, split)
    volumes = signed_volumes(mesh.points, mesh.cells)
    assert volumes.min() > 0
    assert volumes.sum() == pytest.approx(2**d)
    assert sum(map(len, mesh.surfaces.values())) == len(mesh.faces)
    outward = area_vectors(mesh.points, mesh.faces[mesh.surfaces["xmax"]]).sum(axis=0)
    assert outward == pytest.approx(2 ** (d - 1) * np.eye(d)[0])


@pytest.mark.parametrize("cells", [[3, 2], [2, 3, 2]])
def test_refinement_conforms_and_keeps_volume_groups_and_shape(cells):
    d, coarse = len(cells), jittered(cells)
    case = block(cells, mesh__refine=2, boundary=[{"on": "xmax", "type": "pressure", "value": 0}])
    sim = Sim(case, coarse)
    part, sides = sim.world.part, Sides.of(sim.world.part.cells)
    check_sides(part.points, sides)
    assert sorted(find_rows(sides.outer_faces, part.faces)) == list(range(len(sides.outer_faces)))
    children = sim["initial_volume"].reshape(len(coarse.cells), 4**d)
    np.testing.assert_allclose(
        children.T * 4**d - signed_volumes(coarse.points, coarse.cells), 0, atol=1e-14
    )
    loaded = part.faces[sim.world.resources["boundaries"][0].surfaces[0]]
    assert area_vectors(part.points, loaded).sum(axis=0) == pytest.approx(np.eye(d)[0])
    assert (
        qualities(part.points, part.cells).min()
        > 0.7 * qualities(coarse.points, coarse.cells).min()
    )


def test_a_regular_simplex_has_quality_one():
    tetrahedron = np.array([[1, 1, 1], [1, -1, -1], [-1, -1, 1], [-1, 1, -1]], dtype=float)
    assert qualities(tetrahedron, np.array([[0, 1, 2, 3]])) == pytest.approx(1)
    assert qualities(
        np.array([[0, 0], [2, 0], [1, 3**0.5]]), np.array([[0, 1, 2]])
    ) == pytest.approx(1)
