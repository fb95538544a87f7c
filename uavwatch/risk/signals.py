"""The robustness of a rule's predicates along one track's tube, with uncertainty against the drone."""

import math
from typing import Any

from uavwatch.airspace.clearance import first_crossing, inflated_distance, shrunk_distance
from uavwatch.arrays import Floats, Records
from uavwatch.compiled import kernel
from uavwatch.risk.rulebook import DISTANCE, OWN_ZONE, SPEED
from uavwatch.stl.program import PREDICATE
from uavwatch.stl.robustness import apply_operator


@kernel
def is_active(rule: Any, time: float) -> bool:
    return bool(rule.opens <= time < rule.closes or rule.reopens <= time < rule.recloses)


@kernel
def beyond_band(shape: Any, low: float, high: float) -> float:
    """How far heights `low` to `high` are outside a shape's band; negative within. Unknown is within."""
    return -math.inf if math.isnan(low) else float(max(low - shape.ceiling, shape.floor - high))


@kernel
def with_height(across: float, up: float) -> float:
    """The signed distance to a prism, from those to its outline and to its band."""
    return math.sqrt(across * across + up * up) if across > 0 and up > 0 else max(across, up)


@kernel
def _part_clearances(shape: Any, edges: Records, tube: Records, outside: bool, sigmas: float, out: Floats) -> None:
    """Fold in how far each step is on the wanted side of one inflated or shrunk part."""
    before, across_before, up_before = -1.0, -1.0, 0.0
    for step in range(len(tube)):
        then = tube[step]
        ellipse, spread = (then.major, then.minor, then.cos, then.sin), sigmas * then.z_sigma
        if outside:
            across = inflated_distance(shape, edges, ellipse, then.x, then.y)
            up = beyond_band(shape, then.z - spread, then.z + spread)
            clearance = with_height(across, up)
        else:
            across = -shrunk_distance(shape, edges, ellipse, then.x, then.y)
            up = beyond_band(shape, then.z + spread, then.z - spread)
            clearance = -with_height(-across, up)
        value = clearance
        if before > 0 and clearance > 0:
            last = tube[step - 1]
            dx, dy = then.x - last.x, then.y - last.y
            meets_band = min(up, up_before) <= 0 or (last.z > shape.ceiling) != (then.z > shape.ceiling)
            could_cross = (across_before + across) ** 2 < dx * dx + dy * dy or min(across, across_before) <= 0
            if (
                meets_band
                and could_cross
                and (max(across, across_before) <= 0 or first_crossing(shape, edges, last.x, last.y, dx, dy) <= 1)
            ):
                value = -then.minor  # a point on the outline is at least this deep
        out[step] = min(out[step], value) if outside else max(out[step], value)
        before, across_before, up_before = clearance, across, up


@kernel
def evaluate_predicate(
    limits: Any,
    time: float,
    instruction: Any,
    zone: int,
    rules: Records,
    shapes: Records,
    edges: Records,
    track: Any,
    tube: Records,
    out: Floats,
) -> None:
    """At a step when the rule's zone is not active, every predicate holds."""
    sign, most = 1.0 if instruction.above else -1.0, limits.robustness
    subject = rules[zone if instruction.zone == OWN_ZONE else instruction.zone]
    if instruction.quantity == DISTANCE:
        for step in range(len(tube)):
            out[step] = sign * math.inf
        for part in range(subject.first_part, subject.stop_part):
            _part_clearances(shapes[part], edges, tube, sign > 0, limits.sigmas, out)
    for step in range(len(tube)):
        then, moment = tube[step], time + step * limits.period
        if instruction.quantity == DISTANCE:
            worst = out[step] if is_active(subject, moment) else sign * math.inf
        elif instruction.quantity == SPEED:
            # The present uncertainty: the forecast's grows so fast that no drone could keep a speed limit.
            worst = sign * max(then.speed - sign * limits.sigmas * math.sqrt(track.speed_variance), 0.0)
        else:
            worst = sign * then.z - limits.sigmas * then.z_sigma
        value = worst - sign * instruction.limit if is_active(rules[zone], moment) else most
        out[step] = -most if math.isnan(value) else min(max(value, -most), most)


@kernel
def evaluate_rule(
    limits: Any,
    time: float,
    zone: int,
    rules: Records,
    instructions: Records,
    shapes: Records,
    edges: Records,
    track: Any,
    tube: Records,
    stack: Floats,
) -> None:
    """Leave in `stack[0]` the rule's robustness from each step of the tube."""
    depth = 0
    for row in range(rules[zone].first, rules[zone].stop):
        instruction = instructions[row]
        if instruction.operator == PREDICATE:
            evaluate_predicate(limits, time, instruction, zone, rules, shapes, edges, track, tube, stack[depth])
            depth += 1
        else:
            depth = apply_operator(instruction.operator, instruction.first, instruction.last, stack, depth)
