import os
from pathlib import Path

import pytest

from elastra.apps.cli.main import main
from elastra.io.case.overrides import overridden, parse_settings
from elastra.io.case.source import description, load_case, shipped_cases
from tests.support import GAS, SOFT, block, write_case

TEXT = """# Prüfkörper at 20 °C
[mesh]
box = { lower = [0, 0], upper = [1, 1], cells = [2, 2] }
[[material]]
density = 1
young = 1
poisson = 0.3
[time]
end = 1
"""


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_encodings_and_line_ends_change_nothing(encoding, line_end):
    path = Path("mon étude.toml")
    path.write_bytes(TEXT.replace("\n", line_end).encode(encoding))
    assert load_case(path).case == load_case(block([2, 2])).case
    assert description(path) == "Prüfkörper at 20 °C"


def boundary(**keys):
    return {"boundary": [{"type": "fixed", **keys}]}


BAD = [
    ({"material__poisson": 0.5}, "material[0].poisson: must be less than 0.5"),
    ({"material__density": -1}, "material[0].density: is not positive"),
    ({"material__density": True}, "material[0].density: must be a number"),
    ({"material__young": "1,7e9"}, "material[0].young: must be a number such as 0.45"),
    ({"material__youngs_modulus": 1}, "did you mean 'young'?"),
    ({"material__nu": 0.3}, "did you mean 'poisson'?"),
    ({"material__yield_strain": 1}, "unknown key; choose from"),
    ({"material__tangent_modulus": 1}, "unknown key; choose from"),
    ({"title": "drop"}, "title: unknown key; put it in a comment"),
    ({"gravity": [0, 1]}, "it belongs under the heading body"),
    (boundary(on="xmin", type="clamped"), "did you mean 'fixed'?"),
    (boundary(where="y = -6e-2"), "allow a tolerance, as in abs(y + 6e-2) < 1e-6"),
    ({"material": [{"density": 1, "young": 1}]}, "give young and poisson"),
    ({"material__gamma": 1.4}, 'add eos = "stiffened-gas"'),
    ({"material": [GAS]}, "initial.pressure: leaves the gas no speed of sound"),
    ({"material__where": "x < 0.5"}, "has no material"),
    ({"material": [SOFT, SOFT]}, "material[1]: say which cells it fills"),
    ({"material": [{**SOFT, "where": "x < 0.7"}, {**SOFT, "where": "x > 0.2"}]}, "already has"),
    ({"material__region": "xmin"}, "'xmin' is not a region"),
    ({"time__end": -1}, "time.end: must be greater than 0"),
    ({"time": {"ends": 1}}, "time.ends: unknown key; did you mean 'end'?"),
    ({"materail": []}, "did you mean 'material'?"),
    ({"initial__velocity": [1, 2, 3]}, "initial.velocity: has 3 entries, but the mesh is 2D"),
    (
        {"initial__velocity": ["log(x - 0.5)", 0]},
        "initial.velocity[0]: 'log(x - 0.5)' is not finite",
    ),
    ({"initial__pressure": 1}, "initial.pressure: an elastic solid starts unstressed"),
    ({"probe": [{"name": "p", "at": [2, 0]}]}, "probe[0].at: (2, 0) is outside the body"),
    (boundary(on="xmim"), "boundary[0].on: there is no surface 'xmim'; did you mean 'xmin'?"),
    (boundary(where="x > 5"), "boundary[0].where: selects no outer face"),
    (boundary(on="xmin", type="symetry"), "did you mean 'symmetry'?"),
    (boundary(on="xmin", type="pressure", value="sqrt(0.5 - t)"), "is not finite"),
    (boundary(on="xmin", type="traction", value=1), "boundary[0].value: has 1 entries"),
    (
        {"wall": [{"point": [0, 0.5], "normal": [0, 1]}]},
        "wall[0]: the node at (0, 0) starts behind",
    ),
    ({"wall": [{"point": [0, 0], "normal": [0, 0]}]}, "wall[0].normal: is zero"),
    ({"mesh__map": ["abs(x - 0.5)", "y"]}, "mesh.map: 4 cell(s) have a tangled"),
    ({"mesh__map": ["x * y", "y"]}, "zero volume"),
    ({"mesh__refine": 20}, "mesh.refine: 8,796,093,022,208 cells would need"),
    ({"mesh__box__cells": [10**7, 10**7]}, "mesh.box.cells"),
    ({"mesh": {"file": "gone.msh"}}, "mesh.file: gone.msh: no such file"),
    ({"scheme__cascade": ["P0", "P1"]}, "must follow the order"),
    ({"systems__detection": "gone.py:f"}, "systems.detection: gone.py: cannot be read"),
]


@pytest.mark.parametrize(("change", "message"), BAD)
def test_bad_input_exits_with_one_message_before_compiling_or_writing(
    change, message, capsys, monkeypatch
):
    monkeypatch.delattr("elastra.systems.framework.runner.compile_program")
    assert main(["run", write_case(block([2, 2], **change))]) == 2
    error = capsys.readouterr().err
    assert error.startswith("error: case.toml: ")
    assert message in error
    assert error.count("\n") == 1
    assert os.listdir() == ["case.toml"]


@pytest.mark.parametrize(
    ("line", "mended"),
    [
        ("young = 1,7e7", "young = 1.7e7"),
        ("poisson = 0,45  # rubber", "poisson = 0.45"),
        ("density = 1,100", "density = 1100  # or 1.100, if the comma marks decimals"),
        ("density = 1100.", "density = 1100.0"),
        ("at = [.45, -.5, 1.e3]", "at = [0.45, -0.5, 1.0e3]"),
        ("file = part.msh", 'file = "part.msh"'),
        ("young = 17 MPa", 'young = "17 MPa"'),
        ("on = [top, base]", 'on = ["top", "base"]'),
        ("type = “fixed”", 'type = "fixed"'),
        ("end\xa0= 1", "end = 1"),
        ("self = True", "self = true"),
    ],
)
def test_a_slip_of_toml_is_shown_with_how_to_write_it(line, mended, capsys):
    Path("case.toml").write_text(f"[mesh]\n{line}\n", "utf-8")
    assert main(["check", "case.toml"]) == 2
    error = capsys.readouterr().err
    assert error.startswith(f"error: case.toml: line 2: `{line[:3]}")
    assert error.endswith(f"so write: {mended}\n")


def test_numbers_in_quotes_are_numbers():
    quoted = TEXT.replace("0.3", '"3e-1"').replace("= 1\n", '= "1"\n').replace("2]", '"2"]')
    Path("case.toml").write_text(quoted, "utf-8")
    assert load_case("case.toml").case == load_case(block([2, 2])).case


@pytest.mark.parametrize(
    "path", [r'"my\new.csv"', r'"my\\new.csv"', r"'~\my\new.csv'", '"~/my/new.csv"']
)
def test_paths_may_hold_backslashes_and_the_home_folder(path, monkeypatch):
    monkeypatch.setenv("HOME", os.getcwd())
    Path("my").mkdir()
    Path("my/new.csv").write_text("0,3\n1,5\n")
    Path("case.toml").write_text(f"{TEXT}[curve.a]\nfile = {path}\n", "utf-8")
    assert load_case("case.toml").curves["a"](0.5) == 4


@pytest.mark.parametrize(
    ("change", "warning"),
    [
        (boundary(on="xmin", start=2), "boundary[0].start: 2 is not before time.end"),
        (boundary(on="xmin", type="pressure", value="max(t - 5, 0)"), "is zero up to time.end"),
        (boundary(where="x == 0"), "== may miss some by rounding"),
        ({"time__end": 1e-6}, "is within one step"),
        ({"time__end": 1e11, "output__wall_seconds": 1e-3}, "e+12 steps"),
        ({"output__snapshots": 500, "time__max_steps": 2}, "output.snapshots: 500 is more than"),
    ],
)
def test_check_and_run_warn_of_what_is_seldom_meant(change, warning, capsys):
    case = write_case(block([3, 3], **{"output__snapshots": 1} | change))
    assert main(["check", case]) == main(["run", case]) == 0
    checked, run = capsys.readouterr()
    assert warning in checked
    assert warning in run


def test_settings_reach_into_tables_and_lists():
    settings = [
        "material[0].young=2e3",
        "scheme.cascade=[P1,P0]",
        "time.end=.5",
        "mesh.box.cells.1=7",
    ]
    case = load_case(overridden(block([2, 2]), parse_settings(settings))).case
    assert (case.material[0].young, case.scheme.cascade) == (2000, ["P1", "P0"])
    assert (case.time.end, case.mesh.box.cells) == (0.5, [2, 7])


@pytest.mark.parametrize("name", shipped_cases())
def test_shipped_cases_describe_themselves_and_need_no_mesher(name):
    assert description(shipped_cases()[name]).endswith(".")
    mesh = load_case(name).case.mesh
    assert mesh.box or Path(mesh.file).is_file()
