"""The records that forecasts are made of."""

from uavwatch.support.arrays import Record, dtype_of


class TubeStep(Record):
    """One step of a forecast: the mean, its covariance, and the reachable set as an ellipse."""

    x: float
    y: float
    xx: float
    xy: float
    yy: float
    major: float
    minor: float
    cos: float
    sin: float
    speed: float
    z: float
    z_sigma: float


TUBE_STEP = dtype_of(TubeStep)
