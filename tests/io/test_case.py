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
    ({"material__young": "1e9"}, "material[0].young: must be a number, written without quotes"),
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


def test_broken_toml_names_the_line(capsys):
    Path("case.toml").write_text("[mesh]\nfile = part.msh\n")
    assert main(["check", "case.toml"]) == 2
    assert "line 2" in capsys.readouterr().err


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
