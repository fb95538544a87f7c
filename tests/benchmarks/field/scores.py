"""The figures. Arrays are (encounters, steps), and `inside` says when the drone really is in its zone."""

import math

import numpy as np
from scipy.ndimage import maximum_filter1d

from tests.benchmarks.calibration import within_95
from tests.benchmarks.field.timing import FORESEEN, HORIZON, LATEST_ENTRY, PERIOD, SETTLED

TIME_TO_ACT = 3.0  # s
EQUAL_NUISANCE = 0.2
HOLD = 40  # steps for which an alert outlasts its cause, in the comparison at equal nuisance
NEAR = 100  # m


def lead_times(alerting, inside):
    """For each intrusion, how long the alert had stood without a break at entry, in seconds up to the horizon."""
    intrusions = np.flatnonzero(inside.any(axis=1))
    entries = inside[intrusions].argmax(axis=1)
    backwards = alerting[intrusions[:, None], entries[:, None] - np.arange(HORIZON)]
    return np.where(backwards.all(axis=1), HORIZON, backwards.argmin(axis=1)) * PERIOD


def warning_figures(alerting, inside):
    leads = lead_times(alerting, inside)
    return {
        "late": np.mean(leads < TIME_TO_ACT),
        "unwarned": np.mean(leads == 0),
        "nuisance": alerting[~inside.any(axis=1), FORESEEN].any(axis=1).mean(),
    }


def figures_at_equal_nuisance(danger, inside):
    """With the lowest threshold on `danger` that no more than a fifth of the clear passes exceed."""
    peaks = np.sort(danger[~inside.any(axis=1), FORESEEN].max(axis=1))
    threshold = peaks[math.ceil((1 - EQUAL_NUISANCE) * (len(peaks) - 1))]
    held = maximum_filter1d(danger > threshold, HOLD + 1, axis=1, mode="constant", origin=HOLD // 2)
    leads = lead_times(held, inside)
    return {"late_at_20": np.mean(leads < TIME_TO_ACT), "lead_at_20": leads.mean()}


def error_figures(positions, forecasts, truth):
    errors = {"position_rmse": _errors_now(positions, truth), "forecast_rmse": _errors_ahead(forecasts, truth)}
    return {name: np.sqrt(np.nanmean(np.abs(error) ** 2)) for name, error in errors.items()}


def monitor_figures(shown, encounters):
    truth, inside = encounters.positions, encounters.inside
    misses = _errors_ahead(shown["forecast"], truth)
    made = np.isfinite(misses)
    spread = (shown[name][:, FORESEEN][made] for name in ("xx", "xy", "yy"))
    return {
        **figures_at_equal_nuisance(np.nan_to_num(shown["risk"], nan=-np.inf), inside),
        **error_figures(shown["position"], shown["forecast"], truth),
        **warning_figures(shown["alerting"], inside),
        "coverage_95": within_95(misses[made].real, misses[made].imag, *spread).mean(),
        "tracked": np.mean(np.abs(_errors_now(shown["position"], truth)) < NEAR),
    }


def stated_and_happened(probabilities, drawn_outside, inside):
    """The probability of entry at each step of a track outside its zone, and whether the drone was in by the horizon.

    Steps are chosen by where the track is. Choosing by the truth would drop the cases in which a drifting sensor's
    drone is already inside, and so make honest probabilities near the edge look too high.
    """
    entered = np.lib.stride_tricks.sliding_window_view(inside, HORIZON + 1, axis=1).any(axis=2)
    counted = drawn_outside[:, :-HORIZON]
    return probabilities[:, :-HORIZON][counted], entered[counted]


def _errors_now(positions, truth):
    return (positions - truth)[:, SETTLED:LATEST_ENTRY]


def _errors_ahead(forecasts, truth):
    return forecasts[:, FORESEEN] - truth[:, SETTLED + HORIZON :]
