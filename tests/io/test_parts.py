"""Regions by pattern, parts left out, and files that are added."""

from pathlib import Path

import meshio
import numpy as np
import pytest
from netgen import occ

import elastra
from elastra.components.mesh.names import matching
from elastra.engine.errors import InputError
from elastra.io.case.source import load_case
from elastra.io.setup.coarse import coarse_mesh
from tests.io.test_assemblies import centre, source_of, write_frame
from tests.io.test_meshes import measure
from tests.support import SOFT, Sim, assert_same_results, block, cube, elastra_command, write_case

NAMES = ["M3 Bolt:1", "bolt*", "nut [a]", "part:2", "13", "tool/3"]
BOX = {"lower": [0, 0], "upper": [1, 1], "cells": [1, 1]}


@pytest.mark.parametrize(
    ("name", "found"),
    [
        ("*bolt*", ["M3 Bolt:1", "bolt*"]),
        ("bolt*", ["bolt*"]),
        ("nut [?]", ["nut [a]"]),
        ("*3*", ["M3 Bolt:1"]),
        ("1?", ["13"]),
        ("2", ["part:2"]),
        ("*", NAMES),
        ("tool/*", ["tool/3"]),
        ("m3 bolt:1", []),
    ],
)
def test_what_a_name_selects(name, found):
    assert matching(name, NAMES) == found


def write_strip():
    """Three unit squares in a row from the origin, in the regions pad:1 to pad:3."""
    mesh = cube([3, 1], (3, 1), at=(1.5, 0.5))
    numbers = mesh.points[mesh.cells, 0].mean(axis=1).astype(int) + 1
    data = {"pad": [numbers], "all": [0 * numbers]}
    points = np.pad(mesh.points, ((0, 0), (0, 1)))
    meshio.write("strip.vtu", meshio.Mesh(points, [("triangle", mesh.cells)], cell_data=data))
    return "strip.vtu"


def test_a_region_of_a_mesh_file_is_left_out():
    mesh = coarse_mesh(source_of(file=write_strip(), omit="*:2"), 1.0)
    assert (measure(mesh), measure(mesh, "all:0"), len(mesh.faces)) == pytest.approx((2, 2, 8))
    assert "pad:2" not in mesh.regions | mesh.surfaces
    assert mesh.bodies.max() == 1


def test_an_added_file_is_scaled_then_turned_then_moved():
    added = {"file": write_strip(), "name": "tool", "scale": 2, "turn": 90, "move": ["5 mm", 1]}
    mesh = coarse_mesh(source_of(box=BOX, add=[added], omit="tool/pad:1", scale=1e-3), 1.0)
    assert (measure(mesh), measure(mesh, "tool")) == pytest.approx((9e-6, 8e-6))
    assert centre(mesh, "tool/pad:3") == pytest.approx([4e-3, 6e-3])
    assert (len(mesh.surfaces["tool"]), len(mesh.surfaces["xmax"]), mesh.parts) == (6, 1, ["tool"])


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"add": [{"file": "strip.vtu"}] * 2}, "two added files are named 'strip'"),
        ({"add": {"file": "strip.vtu", "name": "xmin"}}, "has a group 'xmin' already"),
        (
            {"add": {"file": "strip.vtu", "turn": [0, 0, 9]}},
            r"add\[0\].turn: in 2D it is one angle",
        ),
        ({"add": {"file": "strip.vtu", "move": [0, 0, 9]}}, r"mesh.add\[0\].move"),
        ({"add": {"file": "strip.vtu", "size": 1}}, r"mesh.add\[0\].size does nothing"),
        ({"add": {"file": "strap.vtu"}}, r"add\[0\].file: strap.vtu: no such file; did you mean"),
        ({"add": {"file": "strip.vtu"}, "sizes": {"strip": 1}}, "'strip' is in a mesh"),
        ({"tolerance": 0}, "mesh.tolerance: is for CAD files"),
        ({"omit": "lid"}, "mesh.omit: there is no part 'lid'"),
    ],
)
def test_a_key_that_cannot_apply_is_refused(keys, message):
    write_strip()
    with pytest.raises(InputError, match=message):
        coarse_mesh(source_of(box=BOX, **keys), 1.0)


@pytest.mark.slow
def test_patterns_select_for_materials_starts_ties_boundaries_and_results():
    case = block([1, 1], material=[SOFT, SOFT | {"region": "*PAD*", "density": 2.0}])
    case["mesh"]["add"] = [{"file": write_strip(), "move": [1, 0]}]
    case["initial"] = {"region": {"strip/p*": {"velocity": [0, 0.01]}}}
    case["tie"], case["boundary"] = {"surfaces": ["?max", "*:1"]}, {"on": "xmi*", "type": "fixed"}
    run = elastra.run(case, overrides={"time.max_steps": 1, "output.snapshots": 1})
    assert float(run.mean("density", "*pad*")[0]) == pytest.approx(2)
    assert float(run.mean("velocity_y", "*:3")[0]) == pytest.approx(0.01)
    assert Sim(case).world.resources["tie_areas"] == pytest.approx([1])
    with pytest.raises(InputError, match=r"no region or surface '\*lid\*'"):
        run.mean("density", "*lid*")
    case["material"][1]["region"] = "*lid*"
    with pytest.raises(InputError, match=r"material\[1\].region: no region matches '\*lid\*'"):
        Sim(case)


@pytest.mark.slow
def test_an_added_geometry_is_warned_of_its_unit_and_meshed_for_the_preset_that_auto_chooses():
    occ.Sphere((0, 0, 0), 100).WriteStep("ball.step")
    case = block([2] * 3, scheme__preset="auto", time__max_steps=1, output__snapshots=1)
    case["mesh"]["add"] = [{"file": "ball.step", "move": [0, 0, 200], "size": 80}]
    coarse_mesh(source := load_case(case), 1.0)
    assert "mesh.add[0].scale: " in source.warnings[0] and "set it to 0.001" in source.warnings[0]
    case["mesh"]["add"] = [{"file": "ball.step", "move": [0, 0, 2], "scale": 1e-3}]
    case["initial"] = {"region": {"ball": {"velocity": [0, 0, -1]}}}
    run = elastra.run(case)
    assert run.case["scheme"]["preset"] == "default"
    assert float(run.fields.mass.sum()) - 1 == pytest.approx(4e-3 * np.pi / 3, rel=0.01)


@pytest.mark.slow
def test_an_assembly_runs_on_two_ranks_is_swept_and_resumes_without_its_files():
    added = {"file": write_frame(), "name": "other", "move": [0, 0, 5.001], "size": 4}
    mesh = {"file": "frame.step", "size": 3, "sizes": {"left": 1.5}, "add": [added]}
    mesh["omit"] = ["right", "other/peg"]
    case = block([1] * 3, mesh=mesh, units="mm-t-s", scheme__preset="continuous")
    case["initial"] = {"region": {"other": {"velocity": [0, 0, -0.01]}}}
    path = write_case(case | {"output": {"snapshots": 1}})
    Path(path).write_text(Path(path).read_text().replace("other =", '"oth*" ='))
    assert elastra_command("run", path, "-o", "two.zarr", ranks=2).returncode == 0
    one = elastra.run(path, "one.zarr")
    assert float(one.fields.mass.sum()) == pytest.approx(812)
    assert_same_results(one, elastra.open("two.zarr"), 1e-6)
    for _ in range(2):  # the second finds its members finished
        done = elastra_command("sweep", path, "--vary", "mesh.add[0].turn=[0,0,0],[0,0,30]")
        assert done.returncode == 0, done.stderr
    Path("frame.step").unlink()
    assert elastra.resume(one.path, overrides={"time.end": 2.0}).state == "finished"
