"""The conventional warning: a constant-velocity Kalman filter, a straight-line look-ahead and a distance buffer.

It is given every advantage. It knows which drone each report is of, and for each figure it gets the process noise and
look-ahead that do best on the very encounters that are scored.
"""

import numpy as np

from tests.benchmarks.field.scores import error_figures, figures_at_equal_nuisance
from tests.benchmarks.field.timing import HORIZON, PERIOD

ACCELERATIONS = 0.25, 1, 2, 4, 8, 16, 32  # m/s², white from step to step
LOOK_AHEADS = np.linspace(0.5, HORIZON * PERIOD, 20)  # s
FIRST_VARIANCES = 1e8, 20.0**2  # of position and of velocity
BEST = {"late_at_20": min, "lead_at_20": max, "position_rmse": min, "forecast_rmse": min}


def constant_velocity(reports, sensor, acceleration):
    """Positions and velocities (encounters, steps), from the reports that have arrived by each step.

    Both axes share one covariance: `pp` of position, `vv` of velocity and `pv` between them.
    """
    count, steps = reports.positions.shape
    position, velocity = np.zeros((2, count), complex)
    (pp, vv), pv, q = FIRST_VARIANCES, 0.0, acceleration**2
    positions, velocities = np.zeros((2, count, steps), complex)
    for step in range(sensor.delay_steps, steps):
        at, moving = (each[:, step - sensor.delay_steps] for each in reports)
        position, velocity, pp, pv, vv = _update(at, sensor.sigma, position, velocity, pp, pv, vv)
        if sensor.velocity_sigma:
            velocity, position, vv, pv, pp = _update(moving, sensor.velocity_sigma, velocity, position, vv, pv, pp)
        positions[:, step], velocities[:, step] = position + sensor.delay * velocity, velocity
        position = position + PERIOD * velocity
        pp = pp + 2 * PERIOD * pv + PERIOD**2 * vv + q * PERIOD**4 / 4
        pv = pv + PERIOD * vv + q * PERIOD**3 / 2
        vv = vv + q * PERIOD**2
    return positions, velocities


def baseline_figures(encounters, reports, sensor):
    inside, trials = encounters.inside, []
    for acceleration in ACCELERATIONS:
        positions, velocities = constant_velocity(reports, sensor, acceleration)
        errors = error_figures(positions, positions + HORIZON * PERIOD * velocities, encounters.positions)
        nearest = encounters.gaps(positions)
        for seconds in LOOK_AHEADS:
            np.minimum(nearest, encounters.gaps(positions + seconds * velocities), out=nearest)
            trials.append(errors | figures_at_equal_nuisance(-nearest, inside))
    return {name: best(trial[name] for trial in trials) for name, best in BEST.items()}


def _update(report, sigma, measured, other, variance, covariance, other_variance):
    """The Kalman update for a report of one of the two components. NaN changes nothing."""
    arrived = np.isfinite(report)
    precision, innovation = arrived / (variance + sigma**2), np.where(arrived, report - measured, 0)
    gain, other_gain = variance * precision, covariance * precision
    return (
        measured + gain * innovation,
        other + other_gain * innovation,
        variance * (1 - gain),
        covariance * (1 - gain),
        other_variance - other_gain * covariance,
    )
