"""A site's settings, as the tracking kernels read them."""

import math

import numpy as np

from uavwatch.site.settings import Site
from uavwatch.support.arrays import Records
from uavwatch.tracking.records import TUNING

_TOP_SPEEDS = {"indoor": 15.0, "outdoor": 70.0}  # m/s: the fastest drone that is looked for among unnamed reports
_MANOEUVRE_SIGMAS = 4  # a sharp manoeuvre, in units of the process noise


def chi_squared_6(confidence: float) -> float:
    """The quantile for six degrees of freedom. Its tail has a closed form, which spares importing scipy."""
    low, high = 0.0, 200.0
    for _ in range(60):
        half = (low + high) / 2
        low, high = (half, high) if math.exp(-half) * (1 + half + half**2 / 2) > 1 - confidence else (low, half)
    return low + high


def tuning_of(site: Site) -> Records:
    settings, tuning = site.filter, np.zeros(1, TUNING)
    copied = ("stay_probability", "turn_rate_limit", "turn_rate_deadband", "climb_sigma", "initial_speed_sigma")
    for name in copied:
        tuning[name] = getattr(settings, name)
    tuning["period"], tuning["timeout"] = site.period, site.tracks.timeout
    tuning["tube_period"] = site.tube_period
    tuning["gate"] = -2 * math.log1p(-settings.outlier_gate) if settings.outlier_gate else math.inf
    tuning["manoeuvre"] = _MANOEUVRE_SIGMAS * max(settings.process_sigma.cv, settings.process_sigma.ct)
    tuning["ellipse_scale"] = chi_squared_6(site.risk.confidence)
    tuning["most_reports"] = site.reports_per_step
    tuning["top_speed"] = max(_TOP_SPEEDS[site.preset], 5 * settings.initial_speed_sigma)
    return tuning
