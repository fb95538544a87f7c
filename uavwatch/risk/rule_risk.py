"""The risk that a rule is broken, where the worst case over the reachable sets would say too much.

Those sets cover a drone's every manoeuvre, so over many seconds, or before its velocity is known, they cover any zone.
"""

import math

from uavwatch.forecast.learnt.network import KNOTS
from uavwatch.risk.new_tracks import settledness
from uavwatch.risk.probability import PATHS, Bundle
from uavwatch.risk.rule_table import Limits, Rule, Zones
from uavwatch.risk.signals import Prediction, Wanted, evaluate_rule
from uavwatch.support.arrays import Floats, Records
from uavwatch.support.kernels import kernel

# The share of the paths that must reach a level for the drone to have it.
_ADVISORY_SHARE, _ALERT_SHARE, _CRITICAL_SHARE = 1 / 5, 1 / 3, 1 / 2


@kernel
def fill_centres(tube: Records, out: Records) -> None:
    """The tube with no spread. Averaging over turns slows a forecast's mean, so the speed is never less than now."""
    for step in range(len(out)):
        out[step] = tube[step]
        then = out[step]
        then.major, then.minor, then.z_sigma, then.speed = 0.0, 0.0, 0.0, max(then.speed, tube[0].speed)


@kernel
def straight_from(limits: Limits, rule: Rule) -> int:
    """The step after which a zone's own rule takes the paper's tube to go on straight, and to grow no more.

    A far deadline is judged on the present course alone, as no drone is sure to meet one. Its trail backs that up.
    """
    sure = math.ceil(limits.sure_time / limits.period - 1e-6)
    if not rule.own_rule or rule.look_ahead <= sure:
        return rule.look_ahead
    return 0 if rule.has_deadline else sure


@kernel
def fill_likely(limits: Limits, rule: Rule, prediction: Prediction, out: Records) -> None:
    """The paper's tube, only as wide as the track is settled, and straight where a long rule reads it."""
    _, track, tube = prediction
    settled, bend = settledness(limits, track), straight_from(limits, rule)
    fill_centres(tube, out)
    for step in range(len(out)):
        then, last = out[step], tube[min(step, bend)]
        ahead = max(step - bend, 0) * limits.period
        then.x, then.y = last.x + track.vx * ahead, last.y + track.vy * ahead
        then.major, then.minor, then.cos, then.sin = settled * last.major, settled * last.minor, last.cos, last.sin
        then.z_sigma, then.speed = settled * last.z_sigma, max(last.speed, tube[0].speed)


@kernel
def risk_along(zones: Zones, zone: int, prediction: Prediction, stack: Floats) -> float:
    limits, rule, (time, track, tube) = zones.limits[0], zones.rules[zone], prediction
    steady = rule.opens <= time and time + len(tube) * limits.period < rule.closes
    wanted = Wanted(0.0, rule.margin, bool(rule.is_one_minimum and steady), 1 - settledness(limits, track))
    evaluate_rule(zones, zone, prediction, wanted, stack)
    return float(1 - stack[0, 0] / rule.margin)


@kernel
def _fill_path(limits: Limits, prediction: Prediction, bundle: Bundle, path: int, out: Records) -> None:
    """One of the bundle's paths at the tube's steps."""
    _, track, tube = prediction
    settled, paths, centres, at = settledness(limits, track), bundle.paths, bundle.centres, 0
    for step in range(len(out)):
        while at + 2 < len(centres) and KNOTS[at + 1] < step * limits.period:
            at += 1
        late = settled * (step * limits.period - KNOTS[at]) / (KNOTS[at + 1] - KNOTS[at])
        early, then, centre = settled - late, out[step], tube[step]
        before, after = paths[at], paths[at + 1]
        then.x = centre.x + early * (before[0, path] - centres[at, 0]) + late * (after[0, path] - centres[at + 1, 0])
        then.y = centre.y + early * (before[1, path] - centres[at, 1]) + late * (after[1, path] - centres[at + 1, 1])
        then.z = centre.z + settled * centre.z_sigma * bundle.standard[0, 2, path]


@kernel
def risk_by_paths(
    zones: Zones, zone: int, prediction: Prediction, bundle: Bundle, scratch: Records, stack: Floats
) -> float:
    """The rule is evaluated on every path of the bundle, and a level needs its share of them."""
    limits, risks, (time, track, tube) = zones.limits[0], bundle.entries, prediction
    fill_centres(tube, scratch)
    for path in range(PATHS):
        _fill_path(limits, prediction, bundle, path, scratch)
        risk, place = risk_along(zones, zone, Prediction(time, track, scratch), stack), path
        while place and risks[place - 1] < risk:  # kept sorted, the highest first
            risks[place], place = risks[place - 1], place - 1
        risks[place] = risk
    return float(
        max(
            min(risks[math.ceil(_ADVISORY_SHARE * PATHS) - 1], limits.advisory),
            min(risks[math.ceil(_ALERT_SHARE * PATHS) - 1], limits.alert),
            risks[math.ceil(_CRITICAL_SHARE * PATHS) - 1],
        )
    )
