import contextlib

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st

from elastra.engine.errors import InputError
from elastra.io.case.expressions import Expression

POINT = np.array([[2.0, 3.0]])


def value(text):
    return Expression(text, "key", "xyzt").at(POINT, 0.5)[0]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("1 + x^2*y", 13),
        ("-x^2", -4),
        ("2^3^2", 512),
        ("1 < x <= 2 and not y > 5", 1),
        ("(x > 1) - (y > 5) + (y > 1)", 2),
        ("where(x > y, 1/0, t)", 0.5),
        ("max(x, y, 7) + z", 7),
        ("cos(pi)\n + 1e1", 9),
        (1e-7, 1e-7),
    ],
)
def test_values(text, expected):
    assert value(text) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("__import__('os')", "may hold only"),
        ("x.real", "may hold only"),
        ("[x for x in y]", "may hold only"),
        ("sine(x)", "did you mean 'sin'"),
        ("2x", "write 2\\*x"),
        ("min(x)", "give it 2"),
        ("9^9^9", "not finite at \\(2, 3\\)"),
        ("9" * 400, "not finite"),
        ("-" * 101 + "x", "nested more than 100"),
        ("x+" * 1001 + "x", "longer than 2000"),
    ],
)
def test_refusals(text, message):
    with pytest.raises(InputError, match=message):
        value(text)


TOKENS = [*"xyt()+-*/^%<>,.019e[]:'\\\0é #j", "sin", "max", "where", "if ", " else ", "not ", "=="]


@settings(max_examples=1500)
@given(st.lists(st.sampled_from(TOKENS), max_size=9).map("".join))
def test_any_text_gives_a_finite_value_or_a_clean_error(text):
    with contextlib.suppress(InputError):
        assert np.isfinite(value(text))
