"""What is done when Netgen fails, and with features too small to matter."""

import logging
import os
import re
from pathlib import Path

import numpy as np
import pytest
from netgen import occ

from elastra.apps.inspection.report import inspect
from elastra.components.mesh.mesh import face_areas
from elastra.engine.errors import InputError
from elastra.io.meshes.cad import kept, workers
from elastra.io.meshes.cad.shells import stl_of
from elastra.io.meshes.cad.step import step_files
from elastra.io.meshes.cad.workers import Failed, Late, Workers
from elastra.io.meshes.reading import read_mesh
from elastra.io.setup.coarse import coarse_mesh
from tests.io.step_writer import StepWriter
from tests.io.test_assemblies import brick, source_of
from tests.io.test_meshes import area, measure
from tests.io.test_second_order import curved_volume
from tests.support import cube


@pytest.fixture(autouse=True)
def _with_an_empty_cache(monkeypatch, tmp_path):
    monkeypatch.setattr(kept, "cache_folder", lambda: tmp_path)


def crash(monkeypatch, when):
    """The process of each job that meets the condition really aborts."""
    call = Workers.call

    def crashing(self, job, *arguments, **options):
        if when(job, arguments):
            job, arguments = "os:abort", ()
        return call(self, job, *arguments, **options)

    monkeypatch.setattr(Workers, "call", crashing)


def shortest_edge(mesh):
    corners = mesh.points[mesh.faces]
    return np.linalg.norm(corners - np.roll(corners, 1, axis=1), axis=2).min()


def test_a_job_that_crashes_hangs_or_takes_the_memory_ends_alone(monkeypatch, caplog):
    monkeypatch.setattr(workers, "_BETWEEN_LINES", 0.1)
    monkeypatch.setattr(workers, "available_bytes", lambda: 10**8)
    with Workers() as pool, caplog.at_level(logging.INFO, "elastra.meshing"):
        parent = pool.call("os:getppid", seconds=9)
        with pytest.raises(Failed, match="it crashed"):
            pool.call("os:abort", seconds=9)
        with pytest.raises(Failed, match="out of memory"):
            pool.call("builtins:bytearray", 10**9, seconds=9)
        with pytest.raises(Late):
            pool.each(lambda t: pool.call("time:sleep", t, seconds=0.1, doing="idle"), [99], "a")
        assert pool.call("os:getppid", seconds=9) == parent != os.getpid()
    assert caplog.messages[-1].endswith("s; idle")
    assert not Path(f"/proc/{parent}").exists()


@pytest.mark.slow
def test_a_job_that_spins_is_ended():
    with Workers() as pool, pytest.raises(Late):
        pool.call("builtins:sum", range(10**15), seconds=2)


@pytest.mark.slow
def test_finer_settings_are_tried_when_the_coarse_ones_fail(monkeypatch):
    crash(monkeypatch, lambda job, given: "mesher:" in job and given[2].settings["grading"] > 0.5)
    occ.Sphere((0, 0, 0), 3).WriteStep("ball.step")
    mesh = read_mesh(Path("ball.step"), 2.0, None, True)
    assert curved_volume(mesh) == pytest.approx(36 * np.pi, rel=5e-3)  # straight cells lose 15 %
    assert "so it makes finer cells in '1'" in mesh.notes[0]


@pytest.mark.slow
def test_faces_keep_their_names_and_numbers_whichever_mesher_runs(monkeypatch):
    part = brick(20, 10, 4) - occ.Cylinder((6, 5, -1), occ.Z, 3, 6)
    part.faces.Min(occ.Z).name = "foot"
    part.WriteStep("a.step")
    crash(monkeypatch, lambda job, _: "mesher:" in job)
    mesh = coarse_mesh(source_of(file="a.step", size=3, sizes={"1": 0.7}), 1.0)
    error = measure(mesh) / (800 - 36 * np.pi) - 1
    assert abs(error) < 0.01
    assert "Netgen fails, so fTetWild" in mesh.notes[1]
    assert f"volume {error:+.2%}" in mesh.notes[1]
    assert "'1' is the face; the solid is 'part:1'" in mesh.notes[0]
    for number, face in enumerate(part.faces, start=1):
        faces = mesh.faces[mesh.surfaces[face.name or str(number)]]
        areas = face_areas(mesh.points, faces)
        assert areas.sum() == pytest.approx(face.mass, rel=0.03)
        middle = np.average(mesh.points[faces].mean(axis=1), 0, areas)
        assert middle == pytest.approx([face.center[k] for k in range(3)], abs=0.2)
    assert len(mesh.surfaces["1"]) > 40 / 0.7**2


@pytest.mark.slow
@pytest.mark.parametrize("name", ["glued.brep", "loose.brep", "box.stl", "ball.step"])
def test_the_other_mesher_takes_every_kind_of_solid(monkeypatch, name):
    occ.Glue([brick(1, 1, 1), occ.Box((1, 0, 0), (3, 1, 1))]).WriteBrep("glued.brep")
    hollow = brick(2, 2, 1) - occ.Box((0.5, 0.5, 0.25), (1.5, 1.5, 0.75))
    occ.Compound([face.Move((0, 0, 0)) for face in hollow.faces]).WriteBrep("loose.brep")
    Path("box.stl").write_text(stl_of((box := cube([1] * 3, (1, 2, 3))).points, box.faces))
    occ.Sphere((0, 0, 0), 1).WriteStep("ball.step")
    crash(monkeypatch, lambda job, _: "mesher:" in job)
    mesh = read_mesh(Path(name), 0.6)
    volumes, faces = {
        "glued.brep": ([1, 2], 11),
        "loose.brep": ([3.5], 12),
        "box.stl": ([6], 6),
        "ball.step": ([4 * np.pi / 3], 1),
    }[name]
    assert [measure(mesh, part) for part in mesh.parts] == pytest.approx(volumes, rel=0.01)
    assert (len(mesh.surfaces), mesh.bodies.max()) == (faces, 0)


@pytest.mark.slow
def test_a_crescent_that_thins_to_nothing_is_meshed():
    outer, inner = (occ.Cylinder((x, 0, 0), occ.Z, 10 - x, 5) for x in (0, 4))
    (outer - inner).WriteStep("a.step")
    assert measure(read_mesh(Path("a.step"), 1.1)) == pytest.approx(320 * np.pi, rel=0.01)


@pytest.mark.slow
def test_a_solid_that_no_mesher_can_mesh_is_named_and_may_be_left_out(monkeypatch):
    step = StepWriter()
    parts = step.part("base", brick(4, 4, 1)), step.part("label", brick(1, 1, 1))
    step.assembly("", *(("", part, (0, 0, k)) for k, part in enumerate(parts))), step.write("a.stp")
    crash(monkeypatch, lambda job, given: ":fill" in job and given[0].volumes[0] < 2)
    message = (
        r"'label' \(Netgen: it crashed; fTetWild: it crashed\); add \[\"label\"\] to mesh.omit"
    )
    with pytest.raises(InputError, match=message):
        coarse_mesh(source_of(file="a.stp", size=1), 1.0)
    assert measure(coarse_mesh(source_of(file="a.stp", omit="label"), 1.0)) == pytest.approx(16)


@pytest.mark.slow
def test_straight_cells_are_made_fine_enough_to_keep_the_volume_unless_a_size_is_given():
    occ.Cylinder((0, 0, 0), occ.Z, 1, 40).WriteStep("rod.step")
    assert measure(read_mesh(Path("rod.step"))) == pytest.approx(40 * np.pi, rel=0.01)
    mesh = read_mesh(Path("rod.step"), 2.0)
    assert f"miss the volume of '1' by {measure(mesh) / (40 * np.pi) - 1:+.1%}" in mesh.notes[0]


def with_feature(kind):
    block = brick(20, 20, 5)
    if kind == "fillet":
        return block.MakeFillet([block.edges[occ.Z > 4].Max(occ.X)], 0.1)
    cuts = {"ledge": ((10, -1, 4.99), (21, 21, 6)), "slit": ((10, -1, 3), (10.001, 21, 6))}
    return block - occ.Box(*cuts[kind])


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["ledge", "slit", "fillet"])
def test_a_tiny_feature_goes_within_the_tolerance_unless_that_is_zero(kind):
    (part := with_feature(kind)).WriteStep("a.step")
    mesh, exact = (
        coarse_mesh(source_of(file="a.step", size=2, **keys), 1.0)
        for keys in ({}, {"tolerance": 0})
    )
    assert shortest_edge(exact) < 0.1 < 0.25 < shortest_edge(mesh)
    assert "tiny features" in mesh.notes[0] and "within 0.057" in mesh.notes[0] and not exact.notes
    skin = occ.Compound(list(part.faces))
    nodes = mesh.points[np.unique(mesh.faces)].tolist()
    assert max(skin.Distance(occ.Vertex(occ.Pnt(*x))) for x in nodes) < 0.057
    assert measure(mesh) == pytest.approx(part.mass, rel=2e-3)
    assert list(mesh.surfaces) == list(exact.surfaces)
    foot = next(name for name in exact.surfaces if area(exact, name)[2] < -399)
    assert area(mesh, foot)[2] == pytest.approx(-400, rel=0.01)


@pytest.mark.slow
def test_check_names_the_feature_that_sets_the_step():
    (part := with_feature("ledge")).WriteStep("a.step")
    ledge = 1 + int(np.argmin([face.mass for face in part.faces]))
    kept_, gone = (
        [
            text
            for text in inspect(source_of(file="a.step", size=3, **keys))["warnings"]
            if "feature" in text
        ]
        for keys in ({"tolerance": 0}, {})
    )
    assert f"about 0.01 across, on face '{ledge}' of '1'" in kept_[0]
    assert not gone


@pytest.mark.slow
def test_a_cut_that_should_open_stays_and_a_closed_hairline_is_warned_of(monkeypatch):
    """The pinhole brings in fTetWild, which would fill the cut as well."""
    bar = brick(200, 50, 50) - occ.Box((100, -1, 10), (100.3, 51, 51))
    (part := bar - occ.Cylinder((40, 25, -1), occ.Z, 0.1, 52)).WriteStep("cut.step")
    mesh = coarse_mesh(source_of("quadratic", file="cut.step"), 1.0)
    whole = sum(face.mass for face in part.faces)
    assert face_areas(mesh.points, mesh.faces).sum() == pytest.approx(whole, rel=0.01)
    with_feature("slit").WriteStep("slit.step")
    crash(monkeypatch, lambda job, given: "mesher:fill" in job)
    coarse_mesh(source := source_of(file="slit.step", size=2), 1.0)
    assert any("a slit is closed" in warning for warning in source.warnings)


@pytest.mark.slow
def test_a_solid_is_never_parted_at_a_thin_wire():
    wire = occ.Cylinder((20, 10, 5), occ.X, 0.03, 2)
    blocks = brick(20, 20, 10) + wire + occ.Box((22, 0, 0), (42, 20, 10))
    (blocks - occ.Cylinder((10, 10, -1), occ.Z, 0.02, 12)).WriteStep("a.step")
    assert not coarse_mesh(source_of("quadratic", file="a.step"), 1.0).bodies.any()


def test_a_step_file_that_lacks_an_entity_is_warned_of():
    (brick(4, 4, 4) - occ.Sphere((2, 2, 2), 1)).WriteStep("whole.step")
    text = Path("whole.step").read_text()
    Path("a.step").write_text(re.sub(r"#\d+ = SPHERICAL_SURFACE[^;]*;", "", text))
    assert not step_files(Path("whole.step")).damage
    coarse_mesh(source := source_of(file="a.step", size=4), 1.0)
    assert any("a.step is damaged" in warning for warning in source.warnings)


def test_a_face_named_as_a_number_is_not_that_face():
    (cube := brick(4, 4, 4)).faces.Max(occ.Z).name = "2"
    cube.WriteStep("a.step")
    mesh = coarse_mesh(source_of(file="a.step", size=4), 1.0)
    assert area(mesh, "name:2") == pytest.approx([0, 0, 16])
    assert np.linalg.norm(area(mesh, "2")) == pytest.approx(16)
