"""The paper's forecast: mix once, run each model on alone, and match moments at every step."""

import math

import numpy as np

from uavwatch.airspace.ellipse import ellipse_of
from uavwatch.support.arrays import Floats, Ints, Record, Records, dtype_of
from uavwatch.support.kernels import allocating_kernel, fast_kernel, kernel, monomorphic
from uavwatch.tracking.filter import imm
from uavwatch.tracking.filter.altitude import coast_altitude
from uavwatch.tracking.filter.models import AX, AY, VX, VY, ModelSet, X, Y
from uavwatch.tracking.records import Track, Tuning
from uavwatch.tracking.track_table import Mixtures


class Coast(Record):
    """Every model looks the same from any heading, so a few numbers give all of Aʰ. With p, v and a as complex numbers,
    p' = p + (forward + i·left)·v + push·a and v' = (cos + i·sin)·v + gain·a. `noise` is each axis's added variance.
    """

    forward: float
    left: float
    push: float
    cos: float
    sin: float
    gain: float
    noise: float


COAST = dtype_of(Coast)
_IN_POWER = (X, VX), (Y, VX), (X, AX), (VX, VX), (VY, VX), (VX, AX)


def coasting_table(models: ModelSet, steps: int) -> Records:
    """A COAST for each model and each of 0 to `steps` periods."""
    count = len(models.names)
    table = np.empty((count, steps + 1, COAST.itemsize // 8))
    power, gathered = np.tile(np.eye(6), (count, 1, 1)), np.zeros((count, 6, 6))
    noise = models.gains @ models.gains.mT * models.parameters["sigma"][:, None, None] ** 2
    for step in range(steps + 1):
        table[:, step] = np.column_stack([*(power[:, i, j] for i, j in _IN_POWER), gathered[:, X, X]])
        power = models.transitions @ power
        gathered = models.transitions @ gathered @ models.transitions.mT + noise
    return table.view(COAST)[..., 0]


@fast_kernel
def displacement(coast: Coast, vx: float, vy: float, ax: float, ay: float) -> tuple[float, float]:
    return (
        coast.forward * vx - coast.left * vy + coast.push * ax,
        coast.forward * vy + coast.left * vx + coast.push * ay,
    )


@fast_kernel
def _position(coast: Coast, state: imm.Row) -> tuple[float, float]:
    dx, dy = displacement(coast, state[VX], state[VY], state[AX], state[AY])
    return state[X] + dx, state[Y] + dy


@fast_kernel
def _add_model(coasts: Records, shares: Floats, start: imm.Row, covariance: Floats, sums: Floats) -> None:
    """Add one model's share of x, y, vx, vy and of the second moments xx, xy, yy to `sums` (7, steps + 1)."""
    p0, p1, p2 = imm.row_of(covariance, 0), imm.row_of(covariance, 1), imm.row_of(covariance, 2)
    p3, p4, p5 = imm.row_of(covariance, 3), imm.row_of(covariance, 4), imm.row_of(covariance, 5)
    for step in range(1, len(shares)):
        coast, share = coasts[step], shares[step]
        x, y = _position(coast, start)
        vx = coast.cos * start[VX] - coast.sin * start[VY] + coast.gain * start[AX]
        vy = coast.cos * start[VY] + coast.sin * start[VX] + coast.gain * start[AY]
        # A P Aᵀ: the same map on each row of P, and then on the two columns that this gives.
        (x0, y0), (x1, y1), (x2, y2) = _position(coast, p0), _position(coast, p1), _position(coast, p2)
        (x3, y3), (x4, y4), (x5, y5) = _position(coast, p3), _position(coast, p4), _position(coast, p5)
        xx, xy = _position(coast, (x0, x1, x2, x3, x4, x5))
        _, yy = _position(coast, (y0, y1, y2, y3, y4, y5))
        moments = x, y, vx, vy, xx + coast.noise + x * x, xy + x * y, yy + coast.noise + y * y
        for column in range(7):
            sums[column, step] += share * moments[column]


@kernel
def _match_moments(track: Track, sums: Floats, tube: Records) -> None:
    now = tube[0]
    now.x, now.y, now.xx, now.xy, now.yy = track.x, track.y, track.xx, track.xy, track.yy
    now.speed = math.sqrt(track.vx**2 + track.vy**2)
    for step in range(1, len(tube)):
        then, x, y, vx, vy = tube[step], sums[0, step], sums[1, step], sums[2, step], sums[3, step]
        xx, xy = sums[4, step], sums[5, step]
        then.x, then.y, then.speed = track.x + x, track.y + y, math.sqrt(vx * vx + vy * vy)
        then.xx, then.xy = xx - x * x + track.drift_xx, xy - x * y + track.drift_xy
        then.yy = sums[6, step] - y * y + track.drift_yy


@kernel
def _switch_on(switching: Floats, shares: Floats, by_model: Floats) -> None:
    """The model probabilities at each later step, from those at the first. `by_model` gets their transpose."""
    for step in range(2, len(shares)):
        imm.switch(switching, shares[step - 1], shares[step])
    for m in range(len(by_model)):
        for step in range(1, len(shares)):
            by_model[m, step] = shares[step, m]


@monomorphic
@allocating_kernel
def forecast_tracks(
    tunings: Records, table: Records, tracks: Records, table_rows: Ints, mixtures: Mixtures, tubes: Records
) -> None:
    """Fill `tubes` (tracks, steps + 1). Step 0 is the estimate."""
    (count, points), (switching, weights, states, covariances) = table.shape, mixtures
    # With the steps side by side, the compiler turns the sums into vector arithmetic.
    shares, by_model, sums = np.empty((points, count)), np.empty((count, points)), np.empty((7, points))
    starts, start_covariances = np.empty((count, 6)), np.empty((count, 6, 6))
    for row in range(len(tracks)):
        track, own = tracks[row], table_rows[row]
        imm.mix(switching[own], weights[own], states[own], covariances[own], shares[1], starts, start_covariances)
        _switch_on(switching[own], shares, by_model)
        sums.fill(0.0)
        for m in range(count):
            # Moments are taken about the present position, so that large coordinates cost no precision.
            starts[m, X] -= track.x
            starts[m, Y] -= track.y
            _add_model(table[m], by_model[m], imm.row_of(starts, m), start_covariances[m], sums)
        _match_moments(track, sums, tubes[row])
        add_reachable_sets(tunings[0], track, tubes[row])


@kernel
def add_reachable_sets(tuning: Tuning, track: Track, tube: Records) -> None:
    """Give each step its ellipse and its altitude. Called as each tube is made, while it is still in the cache."""
    for step in range(len(tube)):
        then = tube[step]
        then.major, then.minor, then.cos, then.sin = ellipse_of(then.xx, then.xy, then.yy, tuning.ellipse_scale)
        then.z, variance, _, _ = coast_altitude(track, tuning, step * tuning.tube_period / tuning.period)
        then.z_sigma = math.sqrt(max(variance, 0.0))
