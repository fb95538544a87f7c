"""Every track against every zone near it: robustness, risk and level."""

import math
from typing import Any

import numpy as np

from uavwatch.airspace.clearance import bounds_distance
from uavwatch.arrays import Floats, Ints, Records, record_type
from uavwatch.compiled import kernel
from uavwatch.risk.rulebook import Rulebook
from uavwatch.risk.signals import entry, evaluate_rule

NO_ZONE = -1
# One track and one zone. `gap` is negative once the estimate is on the forbidden side.
VERDICT = record_type("robustness risk gap time_to_entry", "track zone level")


def assess_tracks(book: Rulebook, tracks: Records, tubes: Records) -> tuple[Records, Floats]:
    """Each track's VERDICT for its worst zone, and its least robustness from each step of the tube."""
    worst, outlook = np.empty(len(tracks), VERDICT), np.empty(tubes.shape)
    _assess(
        book.limits,
        book.rules,
        book.instructions,
        book.shapes,
        book.edges,
        book.groups,
        book.order,
        tracks,
        tubes,
        worst,
        outlook,
    )
    return worst, outlook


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
def _assess(
    all_limits: Records,
    rules: Records,
    instructions: Records,
    shapes: Records,
    edges: Records,
    groups: Records,
    order: Ints,
    tracks: Records,
    tubes: Records,
    worst: Records,
    outlook: Floats,
) -> None:
    limits = all_limits[0]
    stack = np.empty((limits.depth, tubes.shape[1]))
    for row in range(len(tracks)):
        track, tube, verdict = tracks[row], tubes[row], worst[row]
        verdict.track, verdict.zone, verdict.robustness, verdict.risk = row, NO_ZONE, limits.robustness, 0.0
        verdict.gap = verdict.time_to_entry = math.nan
        for step in range(len(tube)):
            outlook[row, step] = limits.robustness
        extent = _extent(tube)
        nearest = _nearest_zone(rules, groups, order, extent)
        # Group −1 stands for the nearest zone alone.
        for at in range(-1 if nearest != NO_ZONE else 0, len(groups)):
            if at >= 0 and _least_possible(groups[at], extent) >= max(groups[at].margin, verdict.robustness):
                continue
            for place in range(groups[at].first, groups[at].stop) if at >= 0 else range(-1, 0):
                zone = order[place] if at >= 0 else nearest
                rule = rules[zone]
                done = at >= 0 and zone == nearest
                if done or _least_possible(rule, extent) >= max(rule.margin, verdict.robustness):
                    continue
                evaluate_rule(limits, rule, zone, instructions, shapes, edges, track, tube, stack)
                for step in range(len(tube)):
                    outlook[row, step] = min(outlook[row, step], stack[0, step])
                robustness = stack[0, 0]
                risk = min(max(1 - robustness / rule.margin, 0.0), 1.0)
                if (-risk, robustness, zone) < (-verdict.risk, verdict.robustness, verdict.zone):
                    verdict.zone, verdict.robustness, verdict.risk = zone, robustness, risk
        if verdict.zone != NO_ZONE:
            keep_in = rules[verdict.zone].keep_in != 0
            verdict.gap, verdict.time_to_entry = entry(shapes[verdict.zone], edges, keep_in, tube, limits.period)
        risk = track.risk = verdict.risk
        verdict.level = int(risk >= limits.advisory) + int(risk >= limits.alert) + int(risk >= limits.critical)
