"""Values with units, and curves as people save them."""

from pathlib import Path

import numpy as np
import pytest

import elastra
from elastra.io.case.expressions import Expression
from elastra.io.case.source import load_case
from tests.support import block

ROWS = [[0, 0], [0.5, 1200.25], [1.5, -3]]


def loaded(**overrides):
    return load_case(block([2, 2, 2], **overrides))


@pytest.mark.parametrize(
    ("units", "young", "density", "end", "speed"),
    [
        ("SI", 17e6, 1100, 2e-3, 10),
        ("mm-t-s", 17, 1.1e-9, 2e-3, 1e4),
        ("mm-kg-ms", 0.017, 1.1e-6, 2, 10),
        ("mm-N-s", 17, 1.1e-9, 2e-3, 1e4),
        ("in-lbf-s", 17e6 / 6894.757293, 1100 / 10686895.18, 2e-3, 10 / 0.0254),
    ],
)
def test_quantities_are_converted_to_the_units_of_the_case(units, young, density, end, speed):
    material = {"density": "1.1 g/cm^3", "young": "17MPa", "poisson": 0.3}
    velocity = ["36 km/h", "10 m/s * (1 + x)", "2 * x"]
    case = loaded(
        units=units, material=[material], time__end="2 ms", initial__velocity=velocity
    ).case
    found = (
        case.material[0].young,
        case.material[0].density,
        case.time.end,
        case.initial.velocity[0],
    )
    assert found == pytest.approx((young, density, end, speed), rel=1e-9)
    assert Expression(case.initial.velocity[1], "", "x").evaluate({"x": 1}) == pytest.approx(
        2 * speed
    )
    assert case.initial.velocity[2] == "2 * x"


@pytest.mark.parametrize("text", ["1 if t < 1 else 0", "1/x", "2 * t", "1e-3*t", "1 and t"])
def test_a_formula_is_not_taken_for_a_quantity(text):
    load = {"on": "xmin", "type": "pressure", "value": text}
    assert loaded(units="mm-t-s", boundary=[load]).case.boundary[0].value == [text]


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ({"material__young": "17 kg"}, r"material\[0\].young: '17 kg' has the wrong dimension"),
        ({"material__young": "17 Mpa"}, "unknown unit 'Mpa'"),
        ({"boundary": {"on": "xmin", "type": "force", "value": ["1 Pa", 0, 0]}}, "give it in N"),
        ({"units": "mm-s"}, "units: 'mm-s' is not a system"),
        ({"mesh__scale": 1e-3, "mesh__box__upper": ["1 mm"] * 3}, "scaled again"),
        ({"curve__sin": {"points": [[0, 0]]}}, "curve.sin: formulae could not call it"),
        ({"curve__a": {"points": [[0, 0], [2, 1], [1, 1]]}}, "curve.a: point 3: the time 1 comes"),
        ({"curve__a": {"point": [[0, 0]]}}, "curve.a.point: unknown key; did you mean 'points'"),
    ],
)
def test_bad_units_and_curves_are_refused(overrides, message):
    with pytest.raises(elastra.InputError, match=message):
        loaded(**overrides)


def curve_of(text, encoding="utf-8", **table):
    Path("c.csv").write_bytes(text.encode(encoding))
    curve = loaded(curve__c={"file": "c.csv", **table}).curves["c"]
    return np.column_stack([curve.times, curve.values]).tolist()


@pytest.mark.parametrize(
    "text",
    [
        "0,0\n0.5,1200.25\n1.5,-3",
        "Test 12, 3 May\n\ntime,force\ns,N\n0, 0\n\n0.5, 1200.25\n,\n1.5, -3\n\n",
        "Zeit;Kraft\r\n0;0\r\n0,5;1200,25\r\n1,5;-3\r\n;\r\n",
        "0;0;\n0,5;1.200,25;\n1,5;−3;\n",
        '"t","F"\n"0","0"\n"0,5","1200,25"\n"1,5","-3"\n',
        't,F\n0,0\n0.5,"1,200.25"\n1.5,-3\n',
        "# a comment\n0\t0\n5E-1\t1.20025e3\n1.5\t-3\n",
        "  0   0\n0,5  1200,25\n1,5  -3\n",
        "sep=;\n;t;F\n;0;0\n;0.5;1200.25\n;1.5;-3\n",
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_csv_file_is_read_as_people_save_it(text, encoding):
    assert curve_of(text, encoding) == ROWS


def test_columns_are_chosen_by_heading_or_number():
    text = "n;force;time\n1;0;0\n2;1200,25;0,5\n3;-3;1,5\n"
    assert curve_of(text, columns=["time", 2]) == ROWS


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("t,p\n0,0\n\n2,1\n1,1\n", "c.csv: line 5: the time 1 comes after 2"),
        ("0,0\n1,oops\n2,1\n", "line 2: 'oops' is not a number"),
        ("t,p\n0,\n1,1\n2,1\n", "line 2: is neither a heading"),
        ("t,p\nn/a,0\n1,1\n2,1\n", "line 2: is neither a heading"),
        ("0,0\n1,nan\n", "line 2: is not finite"),
        ("0,0\n0,5,1,25\n", "line 2: has other columns"),
        ("0,0,0\n1,1,1\n", "choose two"),
        ("0;0\n1;1,250\n", "decimals or thousands"),
        ("0;0\n0.5;1,25\n", "line 2: '0.5' is not a number like the others"),
        ("time,force\n", "no row of two numbers"),
    ],
)
def test_a_doubtful_csv_file_is_refused_with_its_line(text, message):
    with pytest.raises(elastra.InputError, match=message):
        curve_of(text)


def test_a_run_resumes_without_the_file_of_its_curve():
    Path("c.csv").write_text("0,0\n2,2e-3\n")
    load = {"on": "xmin", "type": "force", "value": ["c(t)", 0]}
    elastra.run(block([2, 2], boundary=[load], curve__c={"file": "c.csv"}), "a.zarr")
    Path("c.csv").unlink()
    run = elastra.resume("a.zarr", overrides={"time.end": 2})
    assert float(run.history.momentum[-1, 0]) == pytest.approx(2e-3, rel=1e-12)
    assert float(run.error("density", "1 + 0*c(t)")[0]) < 1e-14
    with pytest.raises(elastra.InputError, match="curve: cannot change"):
        elastra.resume("a.zarr", overrides={"curve.c.file": "other.csv"})
