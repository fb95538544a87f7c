"""The motion models: constant velocity, constant acceleration, then one constant turn per turn rate.

The state is [x, vx, ax, y, vy, ay]. Each model is x' = A x + B w, with w of covariance σ² I₂.
"""

import math
from dataclasses import dataclass

import numpy as np

from uavwatch.site.settings import FilterSettings
from uavwatch.support.arrays import Floats, Record, Records, dtype_of
from uavwatch.support.kernels import kernel

X, VX, AX, Y, VY, AY = range(6)
CA = 1


class MotionModel(Record):
    turn_rate: float
    sigma: float
    risk_sensitivity: float
    turn_sensitivity: float


MODEL = dtype_of(MotionModel)


@dataclass(frozen=True)
class ModelSet:
    """`transitions` is A for each model (models, 6, 6); `gains` is B (models, 6, 2)."""

    names: tuple[str, ...]
    parameters: Records
    transitions: Floats
    gains: Floats


@kernel
def turn_terms(turn_rate: float, seconds: float) -> tuple[float, float, float, float]:
    """Turning for `seconds`: distance made forward and leftward per unit of speed, then cos and sin."""
    angle = turn_rate * seconds
    if abs(angle) < 1e-9:
        return seconds, 0.0, 1.0, 0.0
    cos, sin = math.cos(angle), math.sin(angle)
    return sin / turn_rate, (1 - cos) / turn_rate, cos, sin


def model_names(settings: FilterSettings) -> tuple[str, ...]:
    return ("cv", "ca", *(f"ct{number}" for number in range(1, len(settings.turn_rates) + 1)))


def build_models(settings: FilterSettings, period: float) -> ModelSet:
    names = model_names(settings)
    parameters = np.zeros(len(names), MODEL)
    transitions, gains = np.zeros((len(names), 6, 6)), np.zeros((len(names), 6, 2))
    per_model = settings.process_sigma, settings.risk_sensitivity, settings.turn_sensitivity
    for row, (name, turn_rate) in enumerate(zip(names, (0.0, 0.0, *settings.turn_rates), strict=True)):
        parameters[row] = (turn_rate, *(getattr(values, name[:2]) for values in per_model))
        forward, left, cos, sin = turn_terms(turn_rate, period)
        transitions[row][np.ix_([X, VX, Y, VY], [X, VX, Y, VY])] = [
            [1, forward, 0, -left],
            [0, cos, 0, -sin],
            [0, left, 1, forward],
            [0, sin, 0, cos],
        ]
        gains[row, [X, VX], 0] = gains[row, [Y, VY], 1] = period**2 / 2, period
    gains[CA, AX, 0] = gains[CA, AY, 1] = 1
    transitions[CA][:, [AX, AY]] = gains[CA]
    return ModelSet(names, parameters, transitions, gains)
