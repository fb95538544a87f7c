"""The robustness of a rule's predicates along one track's tube, with uncertainty against the drone."""

import math
from typing import NamedTuple

from uavwatch.airspace.clearance import (
    bounds_distance,
    first_crossing,
    inflated_distance,
    plain_distance,
    shrunk_distance,
)
from uavwatch.airspace.ground import Grid
from uavwatch.forecast.records import TubeStep
from uavwatch.risk.bands import Prism, band_at, beyond_band
from uavwatch.risk.rule_table import DISTANCE, OWN_ZONE, SPEED, Limits, Operation, Rule, Zones
from uavwatch.stl.program import PREDICATE
from uavwatch.stl.robustness import apply_operator
from uavwatch.support.arrays import Floats, Records
from uavwatch.support.kernels import inline_kernel, kernel
from uavwatch.tracking.records import Track

_ROUNDING = 1e-6
_SPEED_MARGIN_SHARE, _LEAST_SPEED_MARGIN = 0.2, 0.05  # of the limit, and m/s
_NEW_SPEED_SIGMAS = 2.5


class Prediction(NamedTuple):
    """One track at the step for `time`, and its tube."""

    time: float
    track: Track
    tube: Records


class Wanted(NamedTuple):
    """The range to which robustness is clamped, and whether only a predicate's least value is needed.

    The operators take minima and maxima, so clamping the predicates clamps the result, and spares most of the exact
    distances. `benefit` is the share of the doubt about a new track's speed that counts for it, or if negative against.
    """

    low: float
    high: float
    least_only: bool
    benefit: float


@kernel
def is_active(rule: Rule, time: float) -> bool:
    return bool(rule.opens <= time < rule.closes or rule.reopens <= time < rule.recloses)


@kernel
def _worst_at_rim(shape: Prism, ground: Grid, then: TubeStep, spread: float, outside: bool, up: float) -> float:
    for end in range(4):
        length = (then.major if end < 2 else then.minor) * (1 if end % 2 else -1)
        cos, sin = (then.cos, then.sin) if end < 2 else (-then.sin, then.cos)
        there = beyond_band(
            shape, ground, then.x + length * cos, then.y + length * sin, then.z - spread, then.z + spread
        )
        up = min(up, there) if outside else max(up, there)
    return up


@inline_kernel
def _beyond_band_of(shape: Prism, ground: Grid, then: TubeStep, outside: bool, sigmas: float) -> float:
    """With doubt against the drone: of its height, and of the ground at the centre and the four ends of its ellipse."""
    spread = sigmas * then.z_sigma if outside else -sigmas * then.z_sigma
    up = beyond_band(shape, ground, then.x, then.y, then.z - spread, then.z + spread)
    return _worst_at_rim(shape, ground, then, spread, outside, up) if shape.follows and then.major > 0 else up


@kernel
def with_height(across: float, up: float) -> float:
    """The signed distance to a prism, from those to its outline and to its band."""
    return math.sqrt(across * across + up * up) if across > 0 and up > 0 else max(across, up)


@kernel
def _margins(
    shape: Prism, edges: Records, ground: Grid, then: TubeStep, outside: bool, sigmas: float
) -> tuple[float, float, float]:
    """How far one step is on the wanted side of an inflated or shrunk part, and its shares across and up."""
    if then.major == 0 and then.z_sigma == 0:
        across, up = (
            plain_distance(shape, edges, then.x, then.y),
            beyond_band(shape, ground, then.x, then.y, then.z, then.z),
        )
        side = 1.0 if outside else -1.0
        return side * with_height(across, up), side * across, up
    ellipse, up = (then.major, then.minor, then.cos, then.sin), _beyond_band_of(shape, ground, then, outside, sigmas)
    if outside:
        across = inflated_distance(shape, edges, ellipse, then.x, then.y)
        return with_height(across, up), across, up
    across = shrunk_distance(shape, edges, ellipse, then.x, then.y)
    return -with_height(across, up), -across, up


@inline_kernel
def _jumps(
    shape: Prism, edges: Records, ground: Grid, last: TubeStep, then: TubeStep, outside: bool, sigmas: float
) -> bool:
    """Whether two steps that are both clear have the part between them."""
    was_above = last.z > band_at(shape, ground, last.x, last.y)[1]
    through_band = was_above != (then.z > band_at(shape, ground, then.x, then.y)[1])
    west, south, east, north = min(last.x, then.x), min(last.y, then.y), max(last.x, then.x), max(last.y, then.y)
    touches = west <= shape.east and east >= shape.west and south <= shape.north and north >= shape.south
    crosses = touches and first_crossing(shape, edges, last.x, last.y, then.x - last.x, then.y - last.y) <= 1
    if not crosses and not through_band:
        return False
    before, across_before, up_before = _margins(shape, edges, ground, last, outside, sigmas)
    after, across, up = _margins(shape, edges, ground, then, outside, sigmas)
    meets_band = through_band or min(up, up_before) <= 0
    return bool(before > 0 and after > 0 and meets_band and (crosses or max(across, across_before) <= 0))


@inline_kernel
def _clearance_within(
    shape: Prism, edges: Records, ground: Grid, then: TubeStep, sigmas: float, low: float, high: float
) -> float:
    """The clearance from an inflated part, or `low` or `high` where a cheap bound shows it to be past one."""
    gap = bounds_distance(shape, then.x, then.y, then.x, then.y)
    if gap > 0 and gap - then.major >= high:
        return high
    plain, up = plain_distance(shape, edges, then.x, then.y), _beyond_band_of(shape, ground, then, True, sigmas)
    if with_height(plain - then.major, up) >= high:
        return high
    if with_height(plain - then.minor, up) <= low:
        return low
    return _margins(shape, edges, ground, then, True, sigmas)[0]


@inline_kernel
def _part_clearances(
    shape: Prism, edges: Records, ground: Grid, tube: Records, outside: bool, sigmas: float, wanted: Wanted, out: Floats
) -> None:
    """Fold in how far each step is on the wanted side of one part. The widest ellipse, the last, goes first."""
    low, high, least_only, _ = wanted
    for step in range(len(tube) - 1, -1, -1):
        then = tube[step]
        if step and _jumps(shape, edges, ground, tube[step - 1], then, outside, sigmas):
            value = -then.minor  # a point on the outline is at least this deep
        elif outside:
            value = _clearance_within(shape, edges, ground, then, sigmas, low, high)
        else:
            value = _margins(shape, edges, ground, then, outside, sigmas)[0]
        out[step] = min(out[step], value) if outside else max(out[step], value)
        if least_only:
            high = min(high, value)


@kernel
def speed_margin(stated: float, limit: float) -> float:
    """In m/s. A speed's robustness is scaled so that this counts for as much as the zone's margin in metres."""
    return stated if stated > 0 else max(_SPEED_MARGIN_SHARE * abs(limit), _LEAST_SPEED_MARGIN)


@kernel
def _doubted_speed(limits: Limits, speed: float, sigma: float, margin: float, sign: float, benefit: float) -> float:
    """The speed moved against the drone. Noise already makes an estimate read fast, most of all in a hover."""
    worst = speed - sign * min(limits.sigmas * sigma, margin / 2)
    if sign > 0:
        noise = min(sigma * sigma, 4 * limits.known_speed_variance)  # any more comes of turns and gaps
        worst = min(worst, math.sqrt(max(speed * speed - 2 * limits.sigmas**2 * noise, 0.0)))
    return max(worst + abs(benefit) * (speed - worst) + benefit * sign * _NEW_SPEED_SIGMAS * sigma, 0.0)


@kernel
def evaluate_predicate(
    zones: Zones, zone: int, instruction: Operation, prediction: Prediction, wanted: Wanted, out: Floats
) -> None:
    """At a step when the rule's zone is not active, every predicate holds."""
    limits, rules, (time, track, tube) = zones.limits[0], zones.rules, prediction
    sign, (low, high, least_only, benefit) = 1.0 if instruction.above else -1.0, wanted
    subject = rules[zone if instruction.zone == OWN_ZONE else instruction.zone]
    if instruction.quantity == DISTANCE:
        for step in range(len(tube)):
            out[step] = sign * math.inf
        # A little wider, so that rounding cannot bring a bound within the range.
        distances = Wanted(low + instruction.limit - _ROUNDING, high + instruction.limit + _ROUNDING, least_only, 0.0)
        for part in range(subject.first_part, subject.stop_part):
            _part_clearances(
                zones.shapes[part], zones.edges, zones.ground, tube, sign > 0, limits.sigmas, distances, out
            )
    margin = speed_margin(rules[zone].speed_margin, instruction.limit)
    scale = rules[zone].margin / margin if instruction.quantity == SPEED else 1.0
    for step in range(len(tube)):
        then, moment = tube[step], time + step * limits.period
        if instruction.quantity == DISTANCE:
            worst = out[step] if is_active(subject, moment) else sign * math.inf
        elif instruction.quantity == SPEED:
            # The present uncertainty: the forecast's grows so fast that no drone could keep a speed limit.
            sigma = math.sqrt(track.speed_variance)
            worst = sign * _doubted_speed(limits, then.speed, sigma, margin, sign, benefit)
        else:
            worst = sign * then.z - limits.sigmas * then.z_sigma
        value = scale * (worst - sign * instruction.limit) if is_active(rules[zone], moment) else high
        out[step] = low if math.isnan(value) else min(max(value, low), high)


@kernel
def evaluate_rule(zones: Zones, zone: int, prediction: Prediction, wanted: Wanted, stack: Floats) -> None:
    """Leave in `stack[0]` the rule's robustness from each step of the tube."""
    depth, steps = 0, len(prediction.tube)
    for row in range(zones.rules[zone].first, zones.rules[zone].stop):
        instruction = zones.instructions[row]
        if instruction.operator == PREDICATE:
            evaluate_predicate(zones, zone, instruction, prediction, wanted, stack[depth])
            depth += 1
        else:
            depth = apply_operator(instruction.operator, instruction.first, instruction.last, stack, depth, steps)
