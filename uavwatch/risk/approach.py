"""Risk outdoors, from how near the forecast's centre comes while there is still time to act.

On flights that the network had not seen, this ranked encounters better than any probability of entry did: a pilot who
passes clear keeps some metres from a zone, however uncertain the forecast.
"""

import math

from uavwatch.airspace.clearance import bounds_distance
from uavwatch.risk.entry import first_jump, gap_at
from uavwatch.risk.rule_table import Rule, Zones
from uavwatch.risk.signals import Prediction, is_active
from uavwatch.support.kernels import inline_kernel, kernel

_ADVISORY, _ALERT, _CRITICAL = 0.5, 0.7, 0.9  # the default levels, which the scale is laid out for
_SIGMAS, _MARGINS = 1.0, 0.9
_OWN_MARGIN_SHARE = 0.3
SURE_AHEAD, _NEARLY_SURE = 1.5, 0.8  # an entry that likely is an alert that much sooner
_LIKELY = 0.5  # the probability of entry that is worth an advisory


@kernel
def time_to_act(horizon: float) -> float:
    """How far ahead an entry is an alert."""
    return horizon * (0.56 - 0.13 * min(max((horizon - 3) / 7, 0.0), 1.0))


@inline_kernel
def _closest(zones: Zones, rule: Rule, prediction: Prediction, seconds: float, beyond: float) -> tuple[float, float]:
    """The least gap within that time, or `beyond` if it is more, and when the centre first enters."""
    (time, _, tube), period = prediction, zones.limits[0].period
    least, entry, x, y = beyond, math.inf, tube[0].x, tube[0].y
    gap = 0.0
    for step in range(math.ceil(seconds / period) + 1):
        then, before, ahead = tube[step], tube[max(step - 1, 0)], min(step * period, seconds)
        back, last_x, last_y, last_gap = step - ahead / period, x, y, gap
        x, y, z = then.x + back * (before.x - then.x), then.y + back * (before.y - then.y), then.z
        is_near = (
            rule.keep_in
            or bounds_distance(rule, min(x, last_x), min(y, last_y), max(x, last_x), max(y, last_y)) < beyond
        )
        gap = gap_at(zones, rule, x, y, z) if is_near and is_active(rule, time + ahead) else math.inf
        if step and entry == math.inf and gap < math.inf:
            along = first_jump(rule, zones.shapes, zones.edges, zones.ground, last_x, last_y, z, x - last_x, y - last_y)
            if along > 1 and gap <= 0:
                along = last_gap / (last_gap - gap) if 0 < last_gap < math.inf else 1.0
            if along <= 1:
                least, entry = min(least, 0.0), ahead - (1 - along) * (1 - back) * period
        least = min(least, gap)
    return least, entry


@inline_kernel
def approach_risk(zones: Zones, rule: Rule, prediction: Prediction, probability: float, urgent: float) -> float:
    """`probability` is that of entry within the horizon, and `urgent` that of entry within SURE_AHEAD times to act.

    An alert is for a centre that comes within a buffer: the margin, less for a short horizon, and the
    doubt about where the drone is now.
    """
    limits, now = zones.limits[0], prediction.tube[0]
    margin = min(rule.margin, max(limits.margin, _OWN_MARGIN_SHARE * rule.margin))
    horizon = (len(prediction.tube) - 1) * limits.period
    buffer = _MARGINS * margin * min(horizon / 10, 1.0) + _SIGMAS * math.sqrt((now.xx + now.yy) / 2)
    seconds = time_to_act(horizon)
    gap, entry = _closest(zones, rule, prediction, seconds, 4.5 * buffer)
    excess = 1 - gap / buffer
    risk = _ALERT + (_CRITICAL - _ALERT) * (excess / (excess + 3) if excess > 0 else excess)
    if entry <= seconds:
        risk = 1 - (1 - _CRITICAL) * max(entry, 0.0) / seconds
    # The centre says nothing of a drone that may go either way, with the zone on both.
    advisory = min(_ADVISORY * math.sqrt(probability / _LIKELY), (_ADVISORY + _ALERT) / 2)
    return max(risk, advisory, _ALERT * urgent / _NEARLY_SURE, 0.0)
