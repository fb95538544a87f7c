"""Every track against every zone near it: robustness, risk and level."""

import math
from typing import NamedTuple

import numpy as np

from uavwatch.airspace.clearance import bounds_distance
from uavwatch.risk.approach import approach_risk
from uavwatch.risk.deadlines import is_overdue
from uavwatch.risk.entry import describe_entry, gap_at
from uavwatch.risk.lost_height import at_last_heights, rows_without_height, worse_of
from uavwatch.risk.new_tracks import is_plainly_moving, settledness
from uavwatch.risk.probability import (
    Bundle,
    calibrated,
    chance_of_entry,
    closest_approach,
    draw_paths,
    empty_bundle,
    risk_of,
    standard_paths,
)
from uavwatch.risk.reach import NO_ZONE, Extent, extent_of, is_beyond, nearest_zone, within_reach
from uavwatch.risk.rule_risk import fill_likely, risk_along, risk_by_paths, straight_from
from uavwatch.risk.rule_table import Limits, Rule, RuleTable, ZoneIndex, Zones
from uavwatch.risk.signals import Prediction, Wanted, evaluate_rule, is_active
from uavwatch.risk.verdict import Assessment, Verdict
from uavwatch.support.arrays import Floats, Ints, Records
from uavwatch.support.kernels import allocating_kernel, inline_kernel, kernel, monomorphic
from uavwatch.support.pool import ArrayPool


class _Forecasts(NamedTuple):
    """Every track at the step for `time`. There are knots only under the probability policy."""

    time: float
    tracks: Records
    tubes: Records
    knots: Records
    trails: Floats


class _Subject(NamedTuple):
    """The track that is being judged. `judged` bounds the steps that rules read, and `whole` all that matter."""

    row: int
    prediction: Prediction
    judged: Extent
    whole: Extent
    trail: Floats


class _Finding(NamedTuple):
    robustness: float
    risk: float
    probability: float
    likely_time: float


class _Workspace(NamedTuple):
    """`progress` holds the row whose paths are in the bundle, and the count of pairs at risk."""

    stack: Floats
    tube: Records
    bundle: Bundle
    progress: Ints


_DRAWN, _PAIRS = range(2)


def assess_tracks(
    table: RuleTable, time: float, tracks: Records, tubes: Records, knots: Records, trails: Floats, pool: ArrayPool
) -> Assessment:
    """`pool` is of VERDICT records."""
    assessment = _assess_forecasts(table, _Forecasts(time, tracks, tubes, knots, trails), pool)
    if table.heights_matter and len(rows := rows_without_height(tracks)):
        for held, held_tubes in at_last_heights(table, time, tracks[rows], tubes[rows]):
            forecasts = _Forecasts(time, held, held_tubes, knots[rows] if len(knots) else knots, trails[rows])
            assessment = worse_of(assessment, _assess_forecasts(table, forecasts, pool), rows)
    return assessment


def _assess_forecasts(table: RuleTable, forecasts: _Forecasts, pool: ArrayPool) -> Assessment:
    tracks, standard = len(forecasts.tracks), standard_paths(table.outdoors)
    room = 2 * tracks  # for pairs
    while True:
        verdicts = pool.take(tracks + room)
        if (count := _assess(table.zones, table.index, forecasts, standard, verdicts)) <= room:
            return Assessment(verdicts[:tracks], verdicts[tracks : tracks + count])
        room = count


@kernel
def _judge(verdict: Verdict, limits: Limits, track: int, zone: int, finding: _Finding) -> None:
    risk = finding.risk
    verdict.track, verdict.zone, verdict.robustness, verdict.risk = track, zone, finding.robustness, risk
    verdict.level = int(risk >= limits.advisory) + int(risk >= limits.alert) + int(risk >= limits.critical)
    verdict.gap, verdict.height_assumed = math.nan, False
    verdict.entry_probability, verdict.time_to_entry = finding.probability, finding.likely_time


@inline_kernel
def _describe(verdict: Verdict, zones: Zones, prediction: Prediction) -> None:
    """A time to entry that came from the paths stands in place of that of the forecast's centre."""
    likely = verdict.time_to_entry
    describe_entry(verdict, zones, prediction)
    if math.isfinite(likely):
        verdict.time_to_entry = likely


@kernel
def _paths_may_enter(rule: Rule, whole: Extent) -> bool:
    west, south, east, north, radius = whole
    return bool(rule.keep_in or bounds_distance(rule, west, south, east, north) - radius < rule.margin)


@inline_kernel
def _by_chance(zones: Zones, rule: Rule, prediction: Prediction, bundle: Bundle) -> tuple[float, float, float]:
    """The risk under the probability policy, the probability of entry, and its likely time."""
    time, track, tube = prediction
    gap = gap_at(zones, rule, track.x, track.y, track.z) if is_active(rule, time) else math.inf
    if gap <= 0:
        return 1.0 if rule.by_chance else 0.0, 1.0, 0.0
    limits = zones.limits[0]
    horizon = (len(tube) - 1) * limits.period
    share, when, urgency = chance_of_entry(zones, rule, time, horizon, bundle)
    probability = calibrated(share, horizon, limits, track)
    if not rule.by_chance:
        return 0.0, probability, when
    nearness = 1 - gap / rule.margin if rule.own_margin else 0.0
    if limits.outdoors:
        return max(approach_risk(zones, rule, prediction, probability, urgency), nearness), probability, when
    return max(risk_of(urgency, closest_approach(zones, rule, prediction)), nearness), probability, when


@kernel
def _no_chance(knots: Records) -> float:
    return 0.0 if len(knots) else math.nan  # the paper's policy gives no probability


@kernel
def _draw(limits: Limits, subject: _Subject, knots: Records, work: _Workspace) -> None:
    if work.progress[_DRAWN] != subject.row:
        draw_paths(work.bundle, knots[subject.row], subject.prediction.tube, limits.period)
        work.progress[_DRAWN] = subject.row


@inline_kernel
def _by_rule(zones: Zones, zone: int, subject: _Subject, knots: Records, work: _Workspace, robustness: float) -> float:
    """The risk from a zone's rule. `robustness` is the worst case, over the reachable sets."""
    limits, rule, prediction = zones.limits[0], zones.rules[zone], subject.prediction
    (time, track, _), scratch = prediction, work.tube[: rule.look_ahead + 1]
    if rule.has_deadline and is_overdue(zones, zone, prediction, subject.trail, scratch, work.stack):
        return 1.0
    if robustness >= rule.margin and not rule.reads_speed:
        return 0.0
    if len(knots):
        _draw(limits, subject, knots, work)
        return risk_by_paths(zones, zone, prediction, work.bundle, scratch, work.stack)
    if straight_from(limits, rule) == rule.look_ahead and settledness(limits, track) == 1 and not rule.reads_speed:
        return min(1 - robustness / rule.margin, 1.0)
    fill_likely(limits, rule, prediction, scratch)
    return risk_along(zones, zone, Prediction(time, track, scratch), work.stack)


@inline_kernel
def _while_new(zones: Zones, rule: Rule, prediction: Prediction, risk: float) -> float:
    """A chance of entry that comes only from an unknown velocity is worth an advisory at most."""
    limits, track = zones.limits[0], prediction.track
    if risk <= limits.advisory or settledness(limits, track) == 1 or is_plainly_moving(track):
        return risk
    nearness = 1 - gap_at(zones, rule, track.x, track.y, track.z) / rule.margin
    return min(risk, max(limits.advisory, nearness))


@kernel
def _assess_pair(zones: Zones, zone: int, subject: _Subject, knots: Records, work: _Workspace, out: Assessment) -> None:
    limits, rule, (row, prediction, judged, whole, _) = zones.limits[0], zones.rules[zone], subject
    (time, track, tube), verdict = prediction, out.worst[row]
    end = time + (len(tube) - 1) * limits.period
    if rule.opens > end:
        return
    risk, probability, when = 0.0, _no_chance(knots), math.nan
    if len(knots) and _paths_may_enter(rule, whole):
        _draw(limits, subject, knots, work)
        risk, probability, when = _by_chance(zones, rule, prediction, work.bundle)
        risk = _while_new(zones, rule, prediction, risk)
    # A greater robustness would neither put the pair at risk nor make it the track's worst.
    matters = math.inf if risk > 0 else max(rule.margin, verdict.robustness)
    if is_beyond(rule, judged, matters):
        return
    steady = rule.opens <= time and end < rule.closes
    least_only, benefit = bool(rule.is_one_minimum and steady), settledness(limits, track) - 1
    wanted = Wanted(-limits.robustness, min(matters + 1e-9, limits.robustness), least_only, benefit)
    evaluate_rule(zones, zone, Prediction(time, track, tube[: rule.look_ahead + 1]), wanted, work.stack)
    robustness = work.stack[0, 0]
    if rule.by_rule:
        risk = max(risk, _by_rule(zones, zone, subject, knots, work, robustness))
    finding, count = _Finding(robustness, risk, probability, when), work.progress[_PAIRS]
    if risk > 0 and count < len(out.pairs):
        _judge(out.pairs[count], limits, row, zone, finding)
        _describe(out.pairs[count], zones, prediction)
    work.progress[_PAIRS] += risk > 0
    if (-risk, robustness, zone) < (-verdict.risk, verdict.robustness, verdict.zone):
        _judge(verdict, limits, row, zone, finding)


@kernel
def _assess_track(
    zones: Zones, index: ZoneIndex, forecasts: _Forecasts, row: int, work: _Workspace, out: Assessment
) -> None:
    limits, tube, knots, verdict = zones.limits[0], forecasts.tubes[row], forecasts.knots, out.worst[row]
    _judge(verdict, limits, row, NO_ZONE, _Finding(limits.robustness, 0.0, _no_chance(knots), math.nan))
    judged = extent_of(tube[: limits.look_ahead + 1])
    whole = extent_of(tube) if len(knots) else judged
    subject = _Subject(
        row, Prediction(forecasts.time, forecasts.tracks[row], tube), judged, whole, forecasts.trails[row]
    )
    nearest = nearest_zone(zones.rules, index, judged)
    if nearest != NO_ZONE:
        _assess_pair(zones, nearest, subject, knots, work, out)
    for at in range(len(index.groups)):
        group = index.groups[at]
        if is_beyond(group, whole, max(group.margin, verdict.robustness)):
            continue
        for place in range(group.first, group.stop):
            zone = index.order[place]
            rule = zones.rules[zone]
            if zone != nearest and not is_beyond(rule, whole, max(rule.margin, verdict.robustness)):
                _assess_pair(zones, zone, subject, knots, work, out)
    if verdict.zone != NO_ZONE:
        _describe(verdict, zones, subject.prediction)


@monomorphic
@allocating_kernel
def _assess(zones: Zones, index: ZoneIndex, forecasts: _Forecasts, standard: Floats, verdicts: Records) -> int:
    """`verdicts` gets each track's worst, and then the pairs at risk. Returns their number, even if it is too great."""
    out = Assessment(verdicts[: len(forecasts.tracks)], verdicts[len(forecasts.tracks) :])
    stack = np.empty((zones.limits[0].depth, forecasts.tubes.shape[1]))
    tube = np.empty(forecasts.tubes.shape[1], forecasts.tubes.dtype)
    work = _Workspace(stack, tube, empty_bundle(standard, forecasts.knots.shape[1]), np.zeros(2, np.int64))
    work.progress[_DRAWN] = len(forecasts.tracks)  # no track's yet
    near = within_reach(zones, index, forecasts.tubes)
    for row in range(len(forecasts.tracks)):
        _assess_track(zones, near, forecasts, row, work, out)
    return int(work.progress[_PAIRS])
