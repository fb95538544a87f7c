import random

import numpy as np
import pytest

from tests.support import circle
from uavwatch.site.validation import make_site
from uavwatch.stl.parser import parse_rule
from uavwatch.stl.program import compile_rule
from uavwatch.stl.robustness import apply_operator

OTHERS = [
    circle("Wide", 0, 0, 200),
    circle("Core", 0, 0, 50),
    circle("Low", 0, 0, 200, ceiling=30),
    circle("Off", 0, 0, 200, enabled=False),
]


def site_with(rule, keep="out", policy="robustness"):
    zones = [circle("Yard", 0, 0, 100, rule=rule, keep=keep), *OTHERS]
    return make_site(preset="outdoor", risk={"policy": policy}, zones=zones)


@pytest.mark.parametrize(
    ("keep", "rule"),
    [
        ("out", None),
        ("out", "not inside"),
        ("out", "distance > 0"),
        ("out", "not eventually[0, 2] (distance < 5 or speed > 9)"),
        ("out", "inside implies distance > 3"),
        ("out", "not inside until[1, 2] speed < 3"),
        ("out", 'not inside("Yard")'),
        ("out", 'not inside("Wide")'),
        ("in", "always[0, 2] distance < -5"),
        ("in", 'inside("Core")'),
    ],
)
def test_a_rule_that_guards_its_boundary_is_left_alone(keep, rule):
    site = site_with(rule, keep)
    assert not site.leaves_boundary_open(site.zones[0])
    assert (site.assumptions(), site.rule_with_boundary(site.zones[0])) == ([], site.rule_of(site.zones[0]))


@pytest.mark.parametrize(
    ("keep", "rule"),
    [
        ("out", "always[0, 1] (distance < 50 implies speed < 15)"),
        ("out", "not inside or speed < 1"),
        ("out", "speed > 1 implies not inside"),
        ("out", "not inside implies speed < 5"),
        ("out", "eventually[0, 5] not inside"),
        ("out", "always[2, 5] not inside"),
        ("out", "not inside until[0, 2] speed < 3"),
        ("out", "distance > -5"),
        ("out", 'not inside("Core")'),
        ("out", 'not inside("Low")'),
        ("out", 'not inside("Off")'),
        ("in", "altitude < 120"),
        ("in", "distance < 5"),
        ("in", 'inside("Wide")'),
    ],
)
def test_an_open_boundary_is_pointed_out_with_a_rule_that_closes_it(keep, rule):
    site = site_with(rule, keep)
    (note,), closed = site.assumptions(), site.rule_with_boundary(site.zones[0])
    assert f"'Yard' lets a drone {'outside' if keep == 'in' else 'inside'}" in note
    assert note.endswith(closed)
    assert rule in closed
    assert site_with(closed, keep).assumptions() == []


def test_the_probability_policy_guards_the_boundary_of_a_window_that_starts_later():
    assert site_with("always[2, 5] not inside", policy="probability").assumptions() == []


def test_a_forgotten_not_is_pointed_out_and_no_contradiction_is_offered():
    site = site_with("always[0, 1] inside")
    assert "set keep: in" in site.assumptions()[0]
    assert site.rule_with_boundary(site.zones[0]) == "always[0, 1] inside"


def random_rule(draw, depth):
    if not depth:
        return draw.choice(["inside", "not inside", "not inside", "speed < 1"])
    left, right, start = random_rule(draw, depth - 1), random_rule(draw, draw.randrange(depth)), draw.randrange(2)
    window = f"[{start}, {start + draw.randrange(2)}]"
    unary = [f"{word} ({left})" for word in ("not", f"always{window}", f"eventually{window}")]
    return draw.choice(unary + [f"({left}) {word} ({right})" for word in ("and", "or", "implies", f"until{window}")])


def test_a_rule_fails_at_once_exactly_when_it_does_on_the_kindest_signals():
    draw, answers = random.Random(1), []
    for _ in range(400):
        program = compile_rule(parse_rule(rule := random_rule(draw, 3)), 1.0, 9.0, ())
        stack, depth = np.ones((9, 10)), 0
        for operator, first, last, predicate in program.instructions:
            if predicate:
                stack[depth], depth = 1, depth + 1
                stack[depth - 1, 0] = -1 if predicate.quantity == "distance" and predicate.above else 1
            else:
                depth = apply_operator(operator, first, last, stack, depth, 10)
        answers.append(program.fails_at_once(False))
        assert answers[-1] == (stack[0, 0] < 0), rule
    assert 40 < sum(answers) < 360
