"""The robustness of a rule's predicates along one track's tube, with uncertainty against the drone."""

import math
from typing import Any

from uavwatch.airspace.clearance import first_crossing, inflated_distance, plain_distance, shrunk_distance
from uavwatch.arrays import Floats, Records
from uavwatch.compiled import kernel
from uavwatch.risk.rulebook import DISTANCE, OWN_ZONE, SPEED
from uavwatch.stl.program import PREDICATE
from uavwatch.stl.robustness import apply_operator


@kernel
def _clearances(shape: Any, edges: Records, tube: Records, outside: bool, out: Floats) -> None:
    """How far each step is on the wanted side of the inflated or shrunk shape."""
    before = -1.0
    for step in range(len(tube)):
        then = tube[step]
        ellipse = (then.major, then.minor, then.cos, then.sin)
        if outside:
            clearance = inflated_distance(shape, edges, ellipse, then.x, then.y)
        else:
            clearance = -shrunk_distance(shape, edges, ellipse, then.x, then.y)
        out[step] = clearance
        if before > 0 and clearance > 0:
            last = tube[step - 1]
            dx, dy = then.x - last.x, then.y - last.y
            could_cross = (before + clearance) ** 2 < dx * dx + dy * dy
            if could_cross and first_crossing(shape, edges, last.x, last.y, dx, dy) <= 1:
                out[step] = -then.minor  # a point on the outline is at least this deep
        before = clearance


@kernel
def evaluate_rule(
    limits: Any,
    rule: Any,
    zone: int,
    instructions: Records,
    shapes: Records,
    edges: Records,
    track: Any,
    tube: Records,
    stack: Floats,
) -> None:
    """Leave in `stack[0]` the rule's robustness from each step of the tube."""
    depth, most = 0, limits.robustness
    for row in range(rule.first, rule.stop):
        instruction = instructions[row]
        if instruction.operator != PREDICATE:
            depth = apply_operator(instruction.operator, instruction.first, instruction.last, stack, depth)
            continue
        sign = 1.0 if instruction.above else -1.0
        if instruction.quantity == DISTANCE:
            shape = shapes[zone if instruction.zone == OWN_ZONE else instruction.zone]
            _clearances(shape, edges, tube, sign > 0, stack[depth])
        for step in range(len(tube)):
            then = tube[step]
            if instruction.quantity == DISTANCE:
                worst = stack[depth, step]
            elif instruction.quantity == SPEED:
                # Today's uncertainty: the forecast's grows so fast that no drone could keep a speed limit.
                worst = sign * max(then.speed - sign * limits.sigmas * math.sqrt(track.speed_variance), 0.0)
            else:
                worst = sign * then.z - limits.sigmas * then.z_sigma
            value = worst - sign * instruction.limit
            stack[depth, step] = -most if math.isnan(value) else min(max(value, -most), most)
        depth += 1


@kernel
def entry(shape: Any, edges: Records, keep_in: bool, tube: Records, period: float) -> tuple[float, float]:
    """The gap now between the estimate and the forbidden side, and when the forecast mean crosses it.

    The time is zero if the drone is already there, and NaN if the mean stays clear.
    """
    gap = plain_distance(shape, edges, tube[0].x, tube[0].y) * (-1.0 if keep_in else 1.0)
    if gap <= 0:
        return gap, 0.0
    travelled = 0.0
    for step in range(1, len(tube)):
        last, then = tube[step - 1], tube[step]
        dx, dy = then.x - last.x, then.y - last.y
        length = math.sqrt(dx * dx + dy * dy)
        travelled += length
        if travelled >= gap:
            part = first_crossing(shape, edges, last.x, last.y, dx, dy)
            if part <= 1:
                # Averaging left and right turns slows the mean, and a time to entry must not err late.
                return gap, min((step - 1 + part) * period, (travelled - (1 - part) * length) / tube[0].speed)
    return gap, math.nan
