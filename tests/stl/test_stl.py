import sys
import typing

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from uavwatch.stl.parser import parse_rule
from uavwatch.stl.program import PREDICATE, compile_rule
from uavwatch.stl.robustness import apply_operator
from uavwatch.support.errors import RuleError

QUANTITIES = ["distance", "speed", "altitude"]


def robustness(text, signals, period=1.0, horizon=1000):
    program = compile_rule(parse_rule(text), period, horizon, [])
    stack, depth = np.empty((len(program.instructions), len(signals["speed"]))), 0
    for operator, first, last, predicate in program.instructions:
        if operator == PREDICATE:
            stack[depth] = np.subtract(signals[predicate.quantity], predicate.limit) * (1 if predicate.above else -1)
            depth += 1
        else:
            depth = apply_operator(operator, first, last, stack, depth, stack.shape[1])
    assert depth == 1
    return stack[0], program


def random_formula(random, depth):
    if depth == 0:
        return f"({random.choice(QUANTITIES)} {random.choice(['<', '<=', '>', '>='])} {random.uniform(0, 2):.2f})"
    left, right = random_formula(random, depth - 1), random_formula(random, random.integers(depth))
    start = random.integers(4)
    window = f"[{start},{start + random.integers(5)}]"
    unary = [f"(not {left})", f"(always{window} {left})", f"(eventually{window} {left})"]
    return random.choice(unary + [f"({left} {word} {right})" for word in ("and", "or", "implies", f"until{window}")])


@pytest.mark.parametrize("seed", range(10))
def test_random_formulas_match_rtamt(seed, monkeypatch):
    monkeypatch.setitem(sys.modules, "typing.io", typing)  # RTAMT's parser imports it, and Python has dropped it
    rtamt = pytest.importorskip("rtamt", reason="RTAMT is installed by packaging/launch.py test")
    random = np.random.default_rng(seed)
    for _ in range(25):
        text = str(random_formula(random, random.integers(1, 5)))
        signals = {name: random.normal(1, 1, 45).tolist() for name in QUANTITIES}
        ours, program = robustness(text, signals)
        peer = rtamt.StlDiscreteTimeSpecification()
        for name in QUANTITIES:
            peer.declare_var(name, "float")
        peer.spec = text
        peer.parse()
        theirs = [value for _, value in peer.evaluate({"time": list(range(45)), **signals})]
        whole = 45 - program.look_ahead  # RTAMT reads a cut window as safe
        np.testing.assert_allclose(ours[:whole], theirs[:whole], atol=1e-12, err_msg=text)
        assert (ours >= np.min(signals["distance"]) - program.reach - 1e-12).all(), text


def test_until_does_not_need_its_left_side_at_the_last_instant():
    signals = {"distance": [5, 5, -1, -1], "speed": [-9, -9, 3, -9]}
    assert robustness("distance > 0 until[0,3] speed > 0", signals)[0][0] == 3


@pytest.mark.parametrize(
    "text", ["always[2,3] speed < 1", "not eventually[2,3] speed > 1", "not (speed > 0 until[2,3] speed > 1)"]
)
def test_a_cut_window_is_never_safe_for_being_empty(text):
    assert robustness(text, {"speed": [5.0] * 4})[0].tolist() == [-4] * 4


def test_seconds_become_the_nearest_step():
    assert robustness("always[0, 0.3] speed < 9", {"speed": [0, 1, 2, 3, 4, 5]}, period=0.1)[0][0] == 6


@pytest.mark.parametrize(
    ("plain", "bracketed"),
    [
        ("speed < 1 or speed > 2 and distance > 1", "speed < 1 or (speed > 2 and distance > 1)"),
        ("not speed < 1 and distance > 1", "(not (speed < 1)) and distance > 1"),
        ("speed < 1 implies speed > 2 implies distance > 1", "speed < 1 implies (speed > 2 implies distance > 1)"),
        ("ALWAYS[0,1] speed < 1 and distance > 1", "(always[0,1] speed < 1) and distance > 1"),
    ],
)
def test_precedence(plain, bracketed):
    assert compile_rule(parse_rule(plain), 1, 9, []) == compile_rule(parse_rule(bracketed), 1, 9, [])


@pytest.mark.parametrize(
    ("text", "column", "words"),
    [
        ("alwys[0,1] inside", 1, "did you mean 'always'"),
        ("always not inside", 8, "a window in seconds"),
        ("always[1,0] inside", 7, "start <= end"),
        ("(not inside", 12, r"expected '\)'"),
        ("speed = 1", 7, "unexpected '='"),
        ("speed < 1e999", 9, "a number"),
        ("inside inside", 8, "the end of the rule"),
        ('inside("Yard', 8, "never closed"),
        ('inside("Yard")', 8, "no zone named 'Yard'"),
        ("always[0,0.6] eventually[0,0.6] inside", 25, "past the horizon"),
        ("__import__('os')", 1, "unknown word"),
        ("(" * 300, 41, "nested"),
    ],
)
def test_errors_point_at_the_column(text, column, words):
    with pytest.raises(RuleError, match=words) as caught:
        compile_rule(parse_rule(text), 0.1, 1.0, [])
    assert caught.value.column == column


@given(st.lists(st.sampled_from(["not ", "inside", "(", ")", " until", "always", "[0,1]", "speed<", "1", '"', " or "])))
def test_any_text_compiles_or_is_refused_at_a_column_within_it(pieces):
    text, column = "".join(pieces), 1
    try:
        compile_rule(parse_rule(text), 0.1, 2.0, [])
    except RuleError as error:
        column = error.column
    assert 1 <= column <= len(text) + 1
