"""Every track against every zone near it: robustness, risk and level."""

import math
from typing import NamedTuple

import numpy as np

from uavwatch.airspace.clearance import bounds_distance
from uavwatch.risk.entry import describe_entry, gap_at
from uavwatch.risk.probability import PATHS, chance_of_entry, closeness, draw_paths, risk_of, standard_paths
from uavwatch.risk.reach import NO_ZONE, Extent, extent_of, is_beyond, nearest_zone
from uavwatch.risk.rule_table import Limits, Rule, RuleTable
from uavwatch.risk.signals import evaluate_rule, is_active
from uavwatch.risk.verdict import VERDICT, Verdict
from uavwatch.support.arrays import Floats, Ints, Records
from uavwatch.support.kernels import allocating_kernel, kernel
from uavwatch.tracking.records import Track

Chance = tuple[float, float]  # the probability of entry, and its likely time


class Assessment(NamedTuple):
    """A VERDICT for each track's worst zone, and for every pair at risk."""

    worst: Records
    pairs: Records


def assess_tracks(table: RuleTable, time: float, tracks: Records, tubes: Records, knots: Records) -> Assessment:
    worst, count = np.empty(len(tracks), VERDICT), 2 * len(tracks)
    zones = table.rules, table.instructions, table.shapes, table.edges, table.groups, table.order
    while True:
        pairs = np.empty(count, VERDICT)
        count = _assess(table.limits, time, *zones, tracks, tubes, knots, standard_paths(), worst, pairs)
        if count <= len(pairs):
            return Assessment(worst, pairs[:count])


@kernel
def _judge(
    verdict: Verdict, limits: Limits, track: int, zone: int, robustness: float, risk: float, chance: Chance
) -> None:
    verdict.track, verdict.zone, verdict.robustness, verdict.risk = track, zone, robustness, risk
    verdict.level = int(risk >= limits.advisory) + int(risk >= limits.alert) + int(risk >= limits.critical)
    verdict.gap, verdict.height_assumed = math.nan, False
    verdict.entry_probability, verdict.time_to_entry = chance


@kernel
def _describe(
    verdict: Verdict, time: float, period: float, rule: Rule, shapes: Records, edges: Records, tube: Records
) -> None:
    """A time to entry that came from the paths stands in place of that of the forecast's centre."""
    likely = verdict.time_to_entry
    describe_entry(verdict, time, period, rule, shapes, edges, tube)
    if math.isfinite(likely):
        verdict.time_to_entry = likely


@kernel
def _paths_may_enter(rule: Rule, whole: Extent) -> bool:
    west, south, east, north, radius = whole
    return bool(rule.keep_in or bounds_distance(rule, west, south, east, north) - radius < rule.margin)


@kernel
def _by_chance(
    time: float,
    period: float,
    rule: Rule,
    shapes: Records,
    edges: Records,
    track: Track,
    tube: Records,
    paths: Floats,
    centres: Floats,
    entries: Floats,
) -> tuple[float, Chance]:
    """The risk under the probability policy."""
    gap = gap_at(rule, shapes, edges, track.x, track.y, track.z) if is_active(rule, time) else math.inf
    if gap <= 0:
        return 1.0 if rule.by_chance else 0.0, (1.0, 0.0)
    horizon = (len(tube) - 1) * period
    probability, when, urgency = chance_of_entry(rule, shapes, edges, time, horizon, paths, centres, entries)
    if not rule.by_chance:
        return 0.0, (probability, when)
    nearness = 1 - gap / rule.margin if rule.own_margin else 0.0
    likely = risk_of(urgency, closeness(rule, shapes, edges, time, period, tube))
    return max(likely, nearness), (probability, when)


@allocating_kernel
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
) -> int:
    """Returns the number of pairs at risk, which may be more than there was room for."""
    limits, count = all_limits[0], 0
    stack, end = np.empty((limits.depth, tubes.shape[1])), time + (tubes.shape[1] - 1) * limits.period
    paths, centres, entries = np.empty((knots.shape[1], 3, PATHS)), np.empty((knots.shape[1], 4)), np.empty(PATHS)
    no_chance = 0.0 if len(knots) else math.nan, math.nan  # the paper's policy gives no probability
    for row in range(len(tracks)):
        track, tube, verdict, drawn = tracks[row], tubes[row], worst[row], False
        _judge(verdict, limits, row, NO_ZONE, limits.robustness, 0.0, no_chance)
        judged = extent_of(tube[: limits.look_ahead + 1])
        whole = extent_of(tube) if len(knots) else judged
        nearest = nearest_zone(rules, groups, order, judged)
        # Group −1 stands for the nearest zone alone.
        for at in range(-1 if nearest != NO_ZONE else 0, len(groups)):
            if at >= 0 and is_beyond(groups[at], whole, max(groups[at].margin, verdict.robustness)):
                continue
            for place in range(groups[at].first, groups[at].stop) if at >= 0 else range(-1, 0):
                zone = order[place] if at >= 0 else nearest
                rule, risk, chance = rules[zone], 0.0, no_chance
                if (at >= 0 and zone == nearest) or rule.opens > end:
                    continue
                if len(knots) and _paths_may_enter(rule, whole):
                    if not drawn:
                        draw_paths(standard, knots[row], tube, limits.period, paths, centres)
                        drawn = True
                    risk, chance = _by_chance(
                        time, limits.period, rule, shapes, edges, track, tube, paths, centres, entries
                    )
                # A greater robustness would neither put the pair at risk nor make it the track's worst.
                matters = math.inf if risk > 0 else max(rule.margin, verdict.robustness)
                if is_beyond(rule, judged, matters):
                    continue
                steady = rule.opens <= time and end < rule.closes
                wanted = (
                    -limits.robustness,
                    min(matters + 1e-9, limits.robustness),
                    bool(rule.is_one_minimum and steady),
                )
                window = tube[: rule.look_ahead + 1]
                evaluate_rule(limits, time, zone, rules, instructions, shapes, edges, track, window, wanted, stack)
                robustness = stack[0, 0]
                if rule.by_rule:
                    risk = max(risk, min(1 - robustness / rule.margin, 1.0))
                if risk > 0 and count < len(pairs):
                    _judge(pairs[count], limits, row, zone, robustness, risk, chance)
                    _describe(pairs[count], time, limits.period, rule, shapes, edges, tube)
                count += risk > 0
                if (-risk, robustness, zone) < (-verdict.risk, verdict.robustness, verdict.zone):
                    _judge(verdict, limits, row, zone, robustness, risk, chance)
        if verdict.zone != NO_ZONE:
            _describe(verdict, time, limits.period, rules[verdict.zone], shapes, edges, tube)
    return count
