"""Where the centre of the forecast stands to a zone's forbidden side, and when it gets there."""

import math

from uavwatch.airspace.clearance import first_crossing, plain_distance
from uavwatch.airspace.ground import Grid
from uavwatch.risk.bands import beyond_band, is_doubtful
from uavwatch.risk.rule_table import Rule, Zones
from uavwatch.risk.signals import Prediction, is_active, with_height
from uavwatch.risk.verdict import Verdict
from uavwatch.support.arrays import Records
from uavwatch.support.kernels import inline_kernel, kernel

_ROUNDING = 1e-6  # m


@inline_kernel
def gap_at(zones: Zones, rule: Rule, x: float, y: float, z: float) -> float:
    """The distance from a point to the forbidden side, negative once there."""
    least = math.inf
    for part in range(rule.first_part, rule.stop_part):
        shape = zones.shapes[part]
        up = beyond_band(shape, zones.ground, x, y, z, z)
        least = min(least, with_height(plain_distance(shape, zones.edges, x, y), up))
    return -least if rule.keep_in else least


@inline_kernel
def is_forbidden(zones: Zones, rule: Rule, x: float, y: float, z: float) -> bool:
    """Whether `gap_at` is zero or less. The bounds or the band often tell without the outline."""
    for part in range(rule.first_part, rule.stop_part):
        shape = zones.shapes[part]
        if (
            shape.west - _ROUNDING <= x <= shape.east + _ROUNDING
            and shape.south - _ROUNDING <= y <= shape.north + _ROUNDING
        ):
            up = beyond_band(shape, zones.ground, x, y, z, z)
            if up <= 0:
                gap = max(plain_distance(shape, zones.edges, x, y), up)
                if gap < 0 or (gap == 0 and not rule.keep_in):
                    return not rule.keep_in
    return bool(rule.keep_in)


@inline_kernel
def first_jump(
    rule: Rule, shapes: Records, edges: Records, ground: Grid, x: float, y: float, z: float, dx: float, dy: float
) -> float:
    """How far along a move that starts and ends clear it crosses the forbidden side, or inf."""
    first = math.inf
    if not rule.keep_in or rule.stop_part - rule.first_part == 1:  # the seam between parts is no edge
        for part in range(rule.first_part, rule.stop_part):
            shape = shapes[part]
            if shape.follows or beyond_band(shape, ground, x, y, z, z) <= 0:
                along = first_crossing(shape, edges, x, y, dx, dy)
                # The ground that counts is that where the outline is crossed.
                if not shape.follows or beyond_band(shape, ground, x + along * dx, y + along * dy, z, z) <= 0:
                    first = min(first, along)
    return first


def jump_over(rule: Rule, shapes: Records, edges: Records, *move: float, ground: Grid) -> float:
    """`first_jump`, for a move of x, y, z, dx and dy."""
    return first_jump(rule, shapes, edges, ground, *move)


@kernel
def describe_entry(verdict: Verdict, zones: Zones, prediction: Prediction) -> None:
    """Fill the verdict's `gap`, `time_to_entry` and `height_assumed`."""
    rule, shapes, edges, period = zones.rules[verdict.zone], zones.shapes, zones.edges, zones.limits[0].period
    time, _, tube = prediction
    now = tube[0]
    verdict.height_assumed = False
    for part in range(rule.first_part, rule.stop_part):
        shape = shapes[part]
        limited = shape.floor > -math.inf or shape.ceiling < math.inf or shape.follows != 0
        verdict.height_assumed |= is_doubtful(shape, zones.ground, now.x, now.y) or (limited and math.isnan(now.z))
    gap = gap_at(zones, rule, now.x, now.y, now.z)
    verdict.gap, verdict.time_to_entry = gap if is_active(rule, time) or gap > 0 else math.nan, math.nan
    if verdict.gap <= 0:
        verdict.time_to_entry = 0.0
        return
    travelled = 0.0
    for step in range(1, len(tube)):
        last, then = tube[step - 1], tube[step]
        dx, dy = then.x - last.x, then.y - last.y
        length = math.sqrt(dx * dx + dy * dy)
        travelled += length
        gap -= length + (abs(then.z - last.z) if math.isfinite(then.z) else 0.0)
        # The ground may close a gap faster than the drone moves.
        if (gap > 0 and not rule.follows_ground) or not is_active(rule, time + step * period):
            continue
        gap = gap_at(zones, rule, then.x, then.y, then.z)
        before = gap_at(zones, rule, last.x, last.y, last.z)
        if before <= 0 and not is_active(rule, time + (step - 1) * period):  # the zone opens around the drone
            verdict.time_to_entry = step * period
            return
        along = first_jump(rule, shapes, edges, zones.ground, last.x, last.y, last.z, dx, dy)
        if along <= 1:
            # Averaging left and right turns slows the mean, and a time to entry must not err late.
            verdict.time_to_entry = min((step - 1 + along) * period, (travelled - (1 - along) * length) / now.speed)
            return
        if gap <= 0:
            verdict.time_to_entry = (step - 1 + before / (before - gap)) * period
            return
