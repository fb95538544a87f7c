"""Every track against every zone near it: robustness, risk and level."""

import math
from typing import Any, NamedTuple

import numpy as np

from uavwatch.airspace.clearance import bounds_distance
from uavwatch.arrays import Floats, Ints, Records, record_type
from uavwatch.compiled import kernel
from uavwatch.risk.entry import describe_entry, gap_at
from uavwatch.risk.probability import PATHS, chance_of_entry, closeness, draw_paths, risk_of, standard_paths
from uavwatch.risk.rulebook import Rulebook
from uavwatch.risk.signals import evaluate_rule, is_active

NO_ZONE = -1
# One track and one zone. `gap` is negative once the estimate is on the forbidden side. `height_assumed` marks
# a drone that is taken to be within a floor or ceiling that could not be checked.
VERDICT = record_type("robustness risk gap time_to_entry entry_probability", "track zone level height_assumed")


class Assessment(NamedTuple):
    """A VERDICT for each track's worst zone and for every pair at risk, and each track's predicted robustness."""

    worst: Records
    pairs: Records
    outlook: Floats


def assess_tracks(book: Rulebook, time: float, tracks: Records, tubes: Records, knots: Records) -> Assessment:
    worst, outlook, count = np.empty(len(tracks), VERDICT), np.empty(tubes.shape), 2 * len(tracks)
    while True:
        pairs = np.empty(count, VERDICT)
        zones = book.rules, book.instructions, book.shapes, book.edges, book.groups, book.order
        count = _assess(book.limits, time, *zones, tracks, tubes, knots, standard_paths(), worst, pairs, outlook)
        if count <= len(pairs):
            return Assessment(worst, pairs[:count], outlook)


@kernel
def _extent(tube: Records) -> tuple[float, float, float, float, float]:
    """The bounds of the tube's centres, and its longest semi-axis."""
    west, south, east, north, radius = math.inf, math.inf, -math.inf, -math.inf, 0.0
    for step in range(len(tube)):
        then = tube[step]
        west, south, east, north = (
            min(west, then.x),
            min(south, then.y),
            max(east, then.x),
            max(north, then.y),
        )
        radius = max(radius, then.major)
    return west, south, east, north, radius


@kernel
def _least_possible(bounded: Any, extent: tuple[float, float, float, float, float]) -> float:
    """A lower bound on the robustness of a zone, or of any zone of a group."""
    west, south, east, north, radius = extent
    gap = bounds_distance(bounded, west, south, east, north)
    return float(gap - radius - bounded.reach) if gap > 0 else -math.inf


@kernel
def _nearest_zone(
    rules: Records, groups: Records, order: Ints, extent: tuple[float, float, float, float, float]
) -> int:
    """A zone close to the tube. Any would do, but a close one lets most of the others be skipped."""
    west, south, east, north, _ = extent
    least, nearest = math.inf, NO_ZONE
    for row in range(len(groups)):
        group = groups[row]
        if bounds_distance(group, west, south, east, north) < least:
            for place in range(group.first, group.stop):
                gap = bounds_distance(rules[order[place]], west, south, east, north)
                if gap < least:
                    least, nearest = gap, order[place]
    return nearest


@kernel
def _judge(
    verdict: Any, limits: Any, track: int, zone: int, robustness: float, risk: float, chance: tuple[float, float]
) -> None:
    verdict.track, verdict.zone, verdict.robustness, verdict.risk = track, zone, robustness, risk
    verdict.level = int(risk >= limits.advisory) + int(risk >= limits.alert) + int(risk >= limits.critical)
    verdict.gap, verdict.height_assumed = math.nan, False
    verdict.entry_probability, verdict.time_to_entry = chance


@kernel
def _describe(
    verdict: Any, time: float, period: float, rule: Any, shapes: Records, edges: Records, tube: Records
) -> None:
    """A time to entry that came from the paths stands in place of that of the forecast's centre."""
    likely = verdict.time_to_entry
    describe_entry(verdict, time, period, rule, shapes, edges, tube)
    if math.isfinite(likely):
        verdict.time_to_entry = likely


@kernel
def _assess(
    all_limits: Records,
    time: float,
    rules: Records,
    instructions: Records,
    shapes: Records,
    edges: Records,
    groups: Records,
    order: Ints,
    tracks: Records,
    tubes: Records,
    knots: Records,
    standard: Floats,
    worst: Records,
    pairs: Records,
    outlook: Floats,
) -> int:
    """Returns the number of pairs at risk, which may be more than there was room for."""
    limits, count = all_limits[0], 0
    stack, end = np.empty((limits.depth, tubes.shape[1])), time + (tubes.shape[1] - 1) * limits.period
    paths, centres, entries = np.empty((knots.shape[1], 3, PATHS)), np.empty((knots.shape[1], 4)), np.empty(PATHS)
    nothing = 0.0 if len(knots) else math.nan  # the paper's policy gives no probability
    for row in range(len(tracks)):
        track, tube, verdict = tracks[row], tubes[row], worst[row]
        _judge(verdict, limits, row, NO_ZONE, limits.robustness, 0.0, (nothing, math.nan))
        for step in range(len(tube)):
            outlook[row, step] = limits.robustness
        extent, drawn = _extent(tube), False
        nearest = _nearest_zone(rules, groups, order, extent)
        # Group −1 stands for the nearest zone alone.
        for at in range(-1 if nearest != NO_ZONE else 0, len(groups)):
            if at >= 0 and _least_possible(groups[at], extent) >= max(groups[at].margin, verdict.robustness):
                continue
            for place in range(groups[at].first, groups[at].stop) if at >= 0 else range(-1, 0):
                zone = order[place] if at >= 0 else nearest
                rule = rules[zone]
                if (at >= 0 and zone == nearest) or rule.opens > end:
                    continue
                if _least_possible(rule, extent) >= max(rule.margin, verdict.robustness):
                    continue
                evaluate_rule(limits, time, zone, rules, instructions, shapes, edges, track, tube, stack)
                for step in range(len(tube)):
                    outlook[row, step] = min(outlook[row, step], stack[0, step])
                robustness, chance = stack[0, 0], (nothing, math.nan)
                risk = min(max(1 - robustness / rule.margin, 0.0), 1.0) if rule.by_rule else 0.0
                if len(knots) and (
                    rule.keep_in
                    or bounds_distance(rule, extent[0], extent[1], extent[2], extent[3]) - extent[4] < rule.margin
                ):
                    if not drawn:
                        draw_paths(standard, knots[row], tube, limits.period, paths, centres)
                        drawn = True
                    probability, when, urgency = chance_of_entry(
                        rule, shapes, edges, time, end - time, paths, centres, entries
                    )
                    gap = gap_at(rule, shapes, edges, track.x, track.y, track.z) if is_active(rule, time) else math.inf
                    chance = (1.0, 0.0) if gap <= 0 else (probability, when)
                    if rule.by_chance:
                        nearness = 1 - gap / rule.margin if rule.own_margin else 0.0
                        likely = risk_of(urgency, closeness(rule, shapes, edges, time, limits.period, tube))
                        risk = 1.0 if gap <= 0 else max(risk, likely, nearness)
                if risk > 0 and count < len(pairs):
                    _judge(pairs[count], limits, row, zone, robustness, risk, chance)
                    _describe(pairs[count], time, limits.period, rule, shapes, edges, tube)
                count += risk > 0
                if (-risk, robustness, zone) < (-verdict.risk, verdict.robustness, verdict.zone):
                    _judge(verdict, limits, row, zone, robustness, risk, chance)
        if verdict.zone != NO_ZONE:
            _describe(verdict, time, limits.period, rules[verdict.zone], shapes, edges, tube)
    return count
