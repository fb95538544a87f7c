"""The STL-aware interacting multiple model filter, for one track at a time.

`states` is (models, 6), `covariances` (models, 6, 6) and `weights` (models,). docs/method.md has
the derivation.
"""

import math

from uavwatch.support.arrays import Floats, Records
from uavwatch.support.kernels import inline_kernel, kernel
from uavwatch.tracking.filter.models import AX, AY, CA, VX, VY, MotionModel, X, Y, turn_terms
from uavwatch.tracking.records import Track, Tuning

Row = tuple[float, float, float, float, float, float]
_USUAL_MODELS = 6


@kernel
def switching_matrix(models: Records, stay: float, risk: float, turn_rate: float, out: Floats) -> None:
    """Π[left, entered] ∝ nominal × exp(−κ·risk − λ·(ω̂ − ω̄)²), each row summing to one."""
    count = len(models)
    last, greatest = count - 1, -math.inf
    # The last row holds the preferences until its own turn comes.
    for m in range(count):
        model = models[m]
        out[last, m] = -model.risk_sensitivity * risk - model.turn_sensitivity * (turn_rate - model.turn_rate) ** 2
        greatest = max(greatest, out[last, m])
    for m in range(count):
        out[last, m] = math.exp(max(out[last, m] - greatest, -600.0))
    for left in range(count):
        total = 0.0
        for entered in range(count):
            out[left, entered] = out[last, entered] * (stay if left == entered else (1 - stay) / last)
            total += out[left, entered]
        for entered in range(count):
            out[left, entered] /= total


@inline_kernel
def _switch(count: int, switching: Floats, weights: Floats, switched: Floats) -> None:
    for entered in range(count):
        total = 0.0
        for left in range(count):
            total += switching[left, entered] * weights[left]
        switched[entered] = total


@inline_kernel
def switch(switching: Floats, weights: Floats, switched: Floats) -> None:
    """The model probabilities one step on, with no report."""
    if len(weights) == _USUAL_MODELS:  # with a constant count the compiler unrolls the loops
        _switch(_USUAL_MODELS, switching, weights, switched)
    else:
        _switch(len(weights), switching, weights, switched)


@kernel
def _origin_share(switching: Floats, weights: Floats, mixed_weights: Floats, left: int, entered: int) -> float:
    """How likely `left` is to have led to `entered`. A model that nothing can enter keeps its own estimate."""
    total = mixed_weights[entered]
    return float(switching[left, entered] * weights[left] / total) if total > 0 else 1.0 * (left == entered)


@inline_kernel
def mix_states(switching: Floats, weights: Floats, states: Floats, mixed_weights: Floats, mixed_states: Floats) -> None:
    switch(switching, weights, mixed_weights)
    for m in range(len(weights)):
        for i in range(6):
            mixed_states[m, i] = 0.0
        for left in range(len(weights)):
            share = _origin_share(switching, weights, mixed_weights, left, m)
            for i in range(6):
                mixed_states[m, i] += share * states[left, i]


@kernel
def mix(
    switching: Floats,
    weights: Floats,
    states: Floats,
    covariances: Floats,
    mixed_weights: Floats,
    mixed_states: Floats,
    mixed_covariances: Floats,
) -> None:
    """Start each model from all of them, weighted by how likely each is to have led to it."""
    mix_states(switching, weights, states, mixed_weights, mixed_states)
    for m in range(len(weights)):
        for i in range(6):
            for j in range(6):
                mixed_covariances[m, i, j] = 0.0
        for left in range(len(weights)):
            share = _origin_share(switching, weights, mixed_weights, left, m)
            apart = _difference(states, left, mixed_states, m)
            for i in range(6):
                for j in range(6):
                    if j <= i:  # with constant bounds the loops are unrolled
                        mixed_covariances[m, i, j] += share * (covariances[left, i, j] + apart[i] * apart[j])
        for i in range(6):
            for j in range(6):
                if j < i:
                    mixed_covariances[m, j, i] = mixed_covariances[m, i, j]


@kernel
def _difference(first: Floats, i: int, second: Floats, j: int) -> Row:
    return (
        first[i, 0] - second[j, 0],
        first[i, 1] - second[j, 1],
        first[i, 2] - second[j, 2],
        first[i, 3] - second[j, 3],
        first[i, 4] - second[j, 4],
        first[i, 5] - second[j, 5],
    )


@kernel
def predict(
    models: Records,
    transitions: Floats,
    period: float,
    agility: float,
    mixed_states: Floats,
    mixed_covariances: Floats,
    states: Floats,
    covariances: Floats,
    scratch: Floats,
) -> None:
    """x = A x and P = A P Aᵀ + B Q Bᵀ, with Q multiplied by `agility`.

    CV and CT have no use for the acceleration slots, so until `drop_noise` they carry this step's
    noise w there. That is what lets a report be applied exactly at its own time.
    """
    gain = (period * period / 2, period, 1.0)
    for m in range(len(models)):
        for i in range(6):
            states[m, i] = 0.0
            for j in range(6):
                scratch[i, j] = 0.0
            for k in range(6):
                entry = transitions[m, i, k]
                if entry != 0:
                    states[m, i] += entry * mixed_states[m, k]
                    for j in range(6):
                        scratch[i, j] += entry * mixed_covariances[m, k, j]
        for i in range(6):
            for j in range(i + 1):
                total = agility * models[m].sigma ** 2 * gain[i % 3] * gain[j % 3] if i // 3 == j // 3 else 0.0
                for k in range(6):
                    total += scratch[i, k] * transitions[m, j, k]
                covariances[m, i, j] = covariances[m, j, i] = total
            covariances[m, i, i] *= 1 + 1e-13  # outweighs the rounding of an update, so P stays positive


@kernel
def drop_noise(states: Floats, covariances: Floats) -> None:
    for m in range(len(states)):
        if m != CA:
            for slot in (AX, AY):
                states[m, slot] = 0.0
                for i in range(6):
                    covariances[m, slot, i] = covariances[m, i, slot] = 0.0


@kernel
def observation(model: MotionModel, is_ca: bool, period: float, lag: float, velocity: bool) -> tuple[Row, Row, float]:
    """Rows of H for the x and y of a report made `lag` seconds before the step, and the noise to add.

    With s = period − lag, the state then was A(−lag)·(x − B(period)·w) + B(s)·w. A report older than
    the step's start also misses the noise of the earlier steps, which goes into its variance.
    """
    since = period - lag
    older = max(-since, 0.0)
    if is_ca:
        noise = model.sigma**2 / period * (older**3 / 3 if velocity else older**5 / 20)
        a, b, c = (0.0, 1.0, -lag) if velocity else (1.0, -lag, lag * lag / 2)
        return (a, b, c, 0.0, 0.0, 0.0), (0.0, 0.0, 0.0, a, b, c), noise
    since = max(since, 0.0)
    forward, left, cos, sin = turn_terms(model.turn_rate, -lag)
    if velocity:
        a, b, turned, c = 0.0, cos, sin, since - cos * period
    else:
        a, b, turned, c = 1.0, forward, left, (since * since - period * period) / 2 - forward * period
    noise = model.sigma**2 * period * (older if velocity else older**3 / 3)
    return (a, b, c, 0.0, -turned, turned * period), (0.0, turned, -turned * period, a, b, c), noise


@kernel
def dot(row: Row, other: Row) -> float:
    return (
        row[0] * other[0]
        + row[1] * other[1]
        + row[2] * other[2]
        + row[3] * other[3]
        + row[4] * other[4]
        + row[5] * other[5]
    )


@kernel
def row_of(matrix: Floats, i: int) -> Row:
    return matrix[i, 0], matrix[i, 1], matrix[i, 2], matrix[i, 3], matrix[i, 4], matrix[i, 5]


@kernel
def expected(states: Floats, m: int, row: Row) -> float:
    """H x."""
    return dot(row, row_of(states, m))


@inline_kernel
def cross_covariance(covariances: Floats, m: int, row: Row) -> Row:
    """P Hᵀ."""
    c0 = c1 = c2 = c3 = c4 = c5 = 0.0
    for k in range(6):
        entry = row[k]
        if entry != 0:
            c0, c1 = c0 + entry * covariances[m, k, 0], c1 + entry * covariances[m, k, 1]
            c2, c3 = c2 + entry * covariances[m, k, 2], c3 + entry * covariances[m, k, 3]
            c4, c5 = c4 + entry * covariances[m, k, 4], c5 + entry * covariances[m, k, 5]
    return c0, c1, c2, c3, c4, c5


@inline_kernel
def update(states: Floats, covariances: Floats, m: int, row: Row, value: float, variance: float) -> float:
    """Apply one measured component to model `m` and return its log-likelihood, up to a constant."""
    cross = cross_covariance(covariances, m, row)
    # The floor keeps P positive under rounding when a very precise report meets a very wide prior.
    predicted = max(dot(row, cross), 0.0)
    spread = predicted + max(variance, 1e-10 * predicted, 1e-18)
    innovation, inverse = value - expected(states, m, row), 1 / spread
    for i in range(6):
        states[m, i] += cross[i] * inverse * innovation
        for j in range(6):
            covariances[m, i, j] -= cross[i] * cross[j] * inverse
    return -0.5 * (innovation * innovation * inverse + math.log(spread))


@kernel
def _blend(first: Row, a: float, second: Row, b: float) -> Row:
    return (
        a * first[0] + b * second[0],
        a * first[1] + b * second[1],
        a * first[2] + b * second[2],
        a * first[3] + b * second[3],
        a * first[4] + b * second[4],
        a * first[5] + b * second[5],
    )


@inline_kernel
def update_turned(
    states: Floats, covariances: Floats, m: int, x_row: Row, y_row: Row, components: Row, noise: float
) -> float:
    """Apply a measurement along the axes in which its two errors are independent."""
    cos, sin, along, along_variance, across, across_variance = components
    log_likelihood = 0.0
    if math.isfinite(along):
        log_likelihood += update(states, covariances, m, _blend(x_row, cos, y_row, sin), along, along_variance + noise)
    if math.isfinite(across):
        log_likelihood += update(
            states, covariances, m, _blend(x_row, -sin, y_row, cos), across, across_variance + noise
        )
    return log_likelihood


@kernel
def reweigh(priors: Floats, log_likelihoods: Floats, weights: Floats) -> None:
    """μ ∝ prior × likelihood, scaled first so that no likelihood underflows."""
    greatest, total = -math.inf, 0.0
    for m in range(len(weights)):
        if priors[m] > 0:
            greatest = max(greatest, log_likelihoods[m])
    for m in range(len(weights)):
        weights[m] = priors[m] * math.exp(min(log_likelihoods[m] - greatest, 0.0))
        total += weights[m]
    for m in range(len(weights)):
        weights[m] /= total


@kernel
def combine(track: Track, weights: Floats, states: Floats, covariances: Floats) -> None:
    """Match the mixture's moments, into the track's record."""
    x = y = vx = vy = xx = xy = yy = speed_variance = 0.0
    for m in range(len(weights)):
        x, y = x + weights[m] * states[m, X], y + weights[m] * states[m, Y]
        vx, vy = vx + weights[m] * states[m, VX], vy + weights[m] * states[m, VY]
    for m in range(len(weights)):
        dx, dy = states[m, X] - x, states[m, Y] - y
        xx += weights[m] * (covariances[m, X, X] + dx * dx)
        xy += weights[m] * (covariances[m, X, Y] + dx * dy)
        yy += weights[m] * (covariances[m, Y, Y] + dy * dy)
        apart = (states[m, VX] - vx) ** 2 + (states[m, VY] - vy) ** 2
        speed_variance += weights[m] * (covariances[m, VX, VX] + covariances[m, VY, VY] + apart) / 2
    track.x, track.y, track.vx, track.vy = x, y, vx, vy
    track.xx, track.xy, track.yy = xx + track.drift_xx, xy + track.drift_xy, yy + track.drift_yy
    track.speed_variance = speed_variance


@kernel
def estimate_turn_rate(track: Track, tuning: Tuning) -> None:
    """ω̂: the wrapped change of heading over the period, clipped, and zero within the deadband."""
    heading = math.atan2(track.vy, track.vx)
    rate = ((heading - track.heading + math.pi) % (2 * math.pi) - math.pi) / tuning.period
    if track.steps == 0 or abs(rate) <= tuning.turn_rate_deadband:
        rate = 0.0
    track.heading, track.turn_rate = heading, min(max(rate, -tuning.turn_rate_limit), tuning.turn_rate_limit)
