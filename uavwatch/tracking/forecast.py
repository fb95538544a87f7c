"""The paper's forecast: mix once, run each model on alone, and match moments at every step."""

import math

import numpy as np

from uavwatch.airspace.ellipse import ellipse_of
from uavwatch.arrays import Floats, Records
from uavwatch.compiled import kernel
from uavwatch.tracking import imm
from uavwatch.tracking.altitude import coast_altitude
from uavwatch.tracking.models import VX, VY, ModelSet, X, Y


def look_ahead_tables(models: ModelSet, steps: int) -> tuple[Floats, Floats]:
    """For each step h and model: rows x, y, vx, vy of Aʰ, and xx, xy, yy of the noise gathered by then."""
    count = len(models.names)
    rows, noises = np.zeros((steps + 1, count, 4, 6)), np.zeros((steps + 1, count, 3))
    power, gathered = np.tile(np.eye(6), (count, 1, 1)), np.zeros((count, 6, 6))
    noise = models.gains @ models.gains.mT * models.parameters["sigma"][:, None, None] ** 2
    for step in range(1, steps + 1):
        power = models.transitions @ power
        gathered = models.transitions @ gathered @ models.transitions.mT + noise
        rows[step], noises[step] = power[:, [X, Y, VX, VY]], gathered[:, [X, X, Y], [X, Y, Y]]
    return rows, noises


@kernel
def _row(rows: Floats, step: int, m: int, i: int) -> imm.Row:
    return (
        rows[step, m, i, 0],
        rows[step, m, i, 1],
        rows[step, m, i, 2],
        rows[step, m, i, 3],
        rows[step, m, i, 4],
        rows[step, m, i, 5],
    )


@kernel
def forecast_tracks(
    rows: Floats,
    noises: Floats,
    tracks: Records,
    switching: Floats,
    weights: Floats,
    states: Floats,
    covariances: Floats,
    tubes: Records,
) -> None:
    """Fill the mean, covariance and speed of `tubes` (tracks, steps + 1). Step 0 is the estimate."""
    count = weights.shape[1]
    shares, next_shares = np.empty(count), np.empty(count)
    starts, start_covariances = np.empty((count, 6)), np.empty((count, 6, 6))
    for row in range(len(tracks)):
        track, now = tracks[row], tubes[row, 0]
        now.x, now.y, now.xx, now.xy, now.yy = track.x, track.y, track.xx, track.xy, track.yy
        now.speed = math.sqrt(track.vx**2 + track.vy**2)
        imm.mix(switching[row], weights[row], states[row], covariances[row], shares, starts, start_covariances)
        for step in range(1, tubes.shape[1]):
            x = y = vx = vy = xx = xy = yy = 0.0
            for m in range(count):
                x_row, y_row, share = _row(rows, step, m, 0), _row(rows, step, m, 1), shares[m]
                with_x = imm.cross_covariance(start_covariances, m, x_row)
                with_y = imm.cross_covariance(start_covariances, m, y_row)
                # Moments are taken about the present position, so that large coordinates cost no precision.
                dx, dy = imm.expected(starts, m, x_row) - track.x, imm.expected(starts, m, y_row) - track.y
                x, y = x + share * dx, y + share * dy
                vx += share * imm.expected(starts, m, _row(rows, step, m, 2))
                vy += share * imm.expected(starts, m, _row(rows, step, m, 3))
                xx += share * (imm.dot(x_row, with_x) + noises[step, m, 0] + dx * dx)
                xy += share * (imm.dot(y_row, with_x) + noises[step, m, 1] + dx * dy)
                yy += share * (imm.dot(y_row, with_y) + noises[step, m, 2] + dy * dy)
            then = tubes[row, step]
            then.x, then.y, then.speed = track.x + x, track.y + y, math.sqrt(vx * vx + vy * vy)
            then.xx, then.xy, then.yy = xx - x * x, xy - x * y, yy - y * y
            for entered in range(count):
                next_shares[entered] = 0.0
                for left in range(count):
                    next_shares[entered] += shares[left] * switching[row, left, entered]
            for m in range(count):
                shares[m] = next_shares[m]


@kernel
def add_reachable_sets(tunings: Records, tracks: Records, tubes: Records) -> None:
    """Give each step of `tubes` its ellipse and its altitude."""
    tuning = tunings[0]
    for row in range(len(tracks)):
        for step in range(tubes.shape[1]):
            then = tubes[row, step]
            then.major, then.minor, then.cos, then.sin = ellipse_of(then.xx, then.xy, then.yy, tuning.ellipse_scale)
            then.z, variance, _, _ = coast_altitude(tracks[row], tuning, step * tuning.tube_period / tuning.period)
            then.z_sigma = math.sqrt(max(variance, 0.0))
