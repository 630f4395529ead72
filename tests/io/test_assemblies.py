"""CAD files of several parts: their names, their places, and the files that they refer to."""

from pathlib import Path

import numpy as np
import pytest
from netgen import occ

from elastra.components.mesh.mesh import centroids, signed_volumes
from elastra.engine.errors import InputError
from elastra.io.case.source import load_case
from elastra.io.meshes.cad import kept
from elastra.io.meshes.cad.naming import region_names
from elastra.io.meshes.cad.pieces import Branch, Contents
from elastra.io.meshes.cad.step import given_name
from elastra.io.meshes.cad.workers import Workers
from elastra.io.meshes.reading import read_mesh
from elastra.io.setup.coarse import coarse_mesh, drawn_mesh
from elastra.io.setup.drawing import drawn_files
from tests.io.step_writer import StepWriter
from tests.io.test_meshes import area, measure
from tests.io.test_second_order import curved_volume
from tests.support import SOFT


@pytest.fixture(autouse=True)
def _with_an_empty_cache(monkeypatch, tmp_path):
    monkeypatch.setattr(kept, "cache_folder", lambda: tmp_path)


@pytest.fixture
def jobs(monkeypatch):
    """The names of those that the meshers' processes are given."""
    names, call = [], Workers.call

    def counted(self, job, *arguments, **options):
        names.append(job.rpartition(".")[2])
        return call(self, job, *arguments, **options)

    monkeypatch.setattr(Workers, "call", counted)
    return names


def source_of(preset="continuous", **mesh):
    case = {"mesh": mesh, "material": [SOFT], "time": {"end": 1.0}, "scheme": {"preset": preset}}
    return load_case(case)


def centre(mesh, region):
    cells = mesh.cells[mesh.regions[region]]
    return np.average(centroids(mesh.points, cells), 0, signed_volumes(mesh.points, cells))


def brick(*sides):
    return occ.Box((0, 0, 0), sides)


def write_frame():
    """A plate under two clamps, the second turned by a quarter, with two pegs in each."""
    step = StepWriter()
    peg = step.part("peg", brick(1, 2, 3))
    clamp = step.assembly("clamp", ("", peg, (0, 0, 0)), ("", peg, (4, 0, 0)))
    plate = step.part(r"Geh\X2\00E4\X0\use [v2]", brick(20, 10, 2))
    left, right = ("left", clamp, (0, 0, 2)), ("right", clamp, (18, 0, 2), (0, 1, 0))
    step.assembly("peg frame", ("", plate, (0, 0, 0)), left, right)
    return str(step.write("frame.step"))


def test_instances_are_named_and_placed_and_a_repeated_part_is_meshed_once(jobs):
    mesh = coarse_mesh(source_of(file=write_frame(), size=3), 1.0)
    assert jobs.count("mesher:fill") == 2
    assert mesh.parts == ["Gehäuse [v2]", "left/peg:1", "left/peg:2", "right/peg:1", "right/peg:2"]
    volumes = [measure(mesh, name) for name in ("1", "peg", "clamp", "left", "peg:2", "5")]
    assert volumes == pytest.approx([400, 24, 24, 12, 12, 6])
    assert centre(mesh, "left/peg:2") == pytest.approx([4.5, 1, 3.5])
    assert centre(mesh, "right/peg:2") == pytest.approx([17, 4.5, 3.5])
    assert (len(mesh.surfaces), mesh.bodies.max() + 1) == (30, 5)
    assert area(mesh, "7") == pytest.approx([-6, 0, 0])
    assert area(mesh, "25") == pytest.approx([0, -6, 0])

    del jobs[:]
    rest = coarse_mesh(source_of(file="frame.step", size=3, omit=["GEH*", "left"]), 1.0)
    assert not jobs
    assert (rest.parts, measure(rest)) == (["right/peg:1", "right/peg:2"], pytest.approx(12))
    assert centre(rest, "5") == pytest.approx([17, 4.5, 3.5])
    assert area(rest, "25") == pytest.approx([0, -6, 0])
    assert "leaves out 'Gehäuse [v2]', 'left/peg:1', 'left/peg:2'" in rest.notes[0]
    for keys, message in (
        ({"omit": "*frame*"}, r"mesh.omit: no part matches '\*frame\*'"),
        ({"omit": "*"}, "leaves out every part"),
        ({"sizes": {"pig": 1}}, "mesh.sizes: there is no face or part 'pig'; did you mean 'peg'"),
        ({"sizes": {"9": 1e-5}}, "a size in mesh.sizes of 1e-05 would need"),
        ({"sizes": {"peg": 1e-4}}, "a size in mesh.sizes of 0.0001 would need"),
    ):
        with pytest.raises(InputError, match=message):
            coarse_mesh(source_of(file="frame.step", **keys), 1.0)


@pytest.mark.slow
@pytest.mark.parametrize("preset", ["continuous", "quadratic"])
def test_sizes_apply_to_one_face_or_one_instance(preset):
    sizes = {"6": "0.5 mm", "right/peg:1": 0.25, "8": 9}
    source = source_of(preset, file=write_frame(), size=3, sizes=sizes, scale=1e-3)
    mesh = drawn_mesh(source, 1.0, preset == "quadratic").mesh
    assert "does nothing on '8'" in mesh.notes[-1]
    unit = 3**0.5 / 4  # the area of a triangle, over the square of its side
    assert len(mesh.surfaces["6"]) == pytest.approx(200 / unit / 0.5**2, rel=0.3)
    assert len(mesh.surfaces["5"]) < len(mesh.surfaces["6"]) / 2
    assert len(mesh.surfaces["19"]) == pytest.approx(6 / unit / 0.25**2, rel=0.3)
    assert len(mesh.regions["right/peg:2"]) < len(mesh.regions["right/peg:1"]) / 10


@pytest.mark.slow
@pytest.mark.parametrize("is_quadratic", [False, True])
def test_a_part_whose_shape_alone_matters_gets_few_cells_and_keeps_its_volume(is_quadratic):
    step = StepWriter()
    block, rod = (
        step.part("block", brick(15, 15, 0.3)),
        step.part("rod", occ.Cylinder((0, 0, 0), occ.Z, 2, 10)),
    )
    step.assembly("", ("a", block, (0, 0, 0)), ("b", block, (20, 0, 0)), ("", rod, (40, 0, 0)))
    mesh = drawn_files(
        source_of(file=str(step.write("a.step"))), None, is_quadratic, ["b", "ro?"]
    ).mesh
    assert len(mesh.regions["b"]) < len(mesh.regions["a"]) / 2
    assert curved_volume(mesh) - 135 == pytest.approx(40 * np.pi, rel=0.01)


@pytest.mark.slow
def test_other_files_are_read_watched_and_named_when_missing():
    def write_peg(height):
        (step := StepWriter()).part("peg", brick(1, 2, height))
        step.write("Parts/Peg.stp")

    Path("Parts").mkdir()
    write_peg(3)
    step = StepWriter()
    peg = step.elsewhere("peg", "PEG.STP")
    step.assembly("clamp", ("near", peg, (0, 0, 0)), ("far", peg, (4, 0, 0)))
    step.write("Parts/clamp.stp")
    step = StepWriter()
    clamp = step.elsewhere("clamp", r"D:\\work\\Parts\\clamp.stp")
    plate = step.part("plate", brick(20, 10, 2))
    step.assembly("top", ("", plate, (0, 0, 0)), ("", clamp, (18, 0, 2), (0, 1, 0)))
    mesh = read_mesh(path := step.write("top.step"), 3.0)
    assert mesh.parts == ["plate", "near", "far"]
    assert centre(mesh, "far") == pytest.approx([17, 4.5, 3.5])
    write_peg(5)
    assert measure(read_mesh(path, 3.0), "clamp") == pytest.approx(20)
    Path("Parts/Peg.stp").unlink()
    with pytest.raises(InputError, match=r"1 file\(s\) that are missing or not STEP: PEG.STP"):
        read_mesh(path, 3.0)


@pytest.mark.slow
def test_solids_that_share_a_face_share_its_nodes_until_one_is_left_out():
    occ.Glue([brick(1, 1, 1), occ.Box((1, 0, 0), (3, 1, 1))]).WriteBrep("glued.brep")
    mesh = read_mesh(Path("glued.brep"), 0.5)
    assert (measure(mesh, "1"), measure(mesh, "2"), mesh.bodies.max()) == pytest.approx((1, 2, 0))
    assert (len(mesh.surfaces), len(mesh.surfaces["2"])) == (11, 0)
    rest = coarse_mesh(source_of(file="glued.brep", size=0.5, omit=1), 1.0)
    assert (measure(rest), *area(rest, "2")) == pytest.approx((2, -1, 0, 0))
    assert area(rest, "7") == pytest.approx(area(mesh, "7"))


def test_a_name_never_takes_the_number_of_another_solid():
    top = Branch("box with lid", "box with lid")
    lineages = [[top, Branch("2", "2")], [top, Branch("lid", "lid")], [top]]
    regions, parts = region_names(Contents([], [], lineages, ["", "lid", ""], [], []))
    assert parts == ["name:2", "lid", "3"]
    found = {name: solids.tolist() for name, solids in regions.items()}
    assert found == {"name:2": [0], "1": [0], "lid": [1], "part:2": [1], "3": [2]}


@pytest.mark.parametrize(
    ("written", "name"),
    [(r"f\X\FCr", "für"), (r"\X2\84CB5B50\X0\ 1", "蓋子 1"), (r"\S\dx", "äx"), (" NONE", "")],
)
def test_names_are_decoded_as_in_iso_10303_21(written, name):
    assert given_name(written) == name


@pytest.mark.slow
def test_every_product_of_a_file_in_metres_is_read_in_millimetres():
    step = StepWriter()
    step.part("one", brick(1, 1, 1)), step.part("other", occ.Box((2, 0, 0), (3, 1, 2)))
    path = step.write("a.step")
    path.write_text(path.read_text().replace(".MILLI.", "$"))
    mesh = read_mesh(path, 1000.0)
    assert (measure(mesh, "one"), measure(mesh, "other")) == pytest.approx((1e9, 2e9))
