"""The records that the tracking kernels share."""

from uavwatch.support.arrays import Record, dtype_of

TENTATIVE, CONFIRMED, DORMANT = range(3)  # only confirmed tracks are shown and judged
SAME_SCAN = 0.004  # s within which a sensor's reports were made together
SENSOR_COLUMNS = 32  # sensors beyond this many share the columns and bits that say who holds a track


class Track(Record):
    """What is known of a track: the combined estimate, and what the next step needs from this one.
    z, vz and their covariance belong to the altitude filter; z is NaN while altitude is unknown.
    The suspect_ fields describe the run of reports that the outlier gate is holding back.
    `evidence` is a log-likelihood ratio against clutter, and `labelled_by` has a bit for each sensor that names it.
    """

    x: float
    y: float
    vx: float
    vy: float
    xx: float
    xy: float
    yy: float
    speed_variance: float
    heading: float
    turn_rate: float
    risk: float
    z: float
    vz: float
    z_variance: float
    z_vz_covariance: float
    vz_variance: float
    z_seen: float
    z_last: float  # the altitude when it was last reported; NaN if it never was
    vz_last: float
    z_suspect: float
    z_suspect_since: float
    born: float
    seen: float
    accepted: float
    interval: float
    suspect_since: float
    suspect_x: float
    suspect_y: float
    evidence: float
    delay: float  # s by which its reports are expected to be old when they come
    doubted: float  # when it last may have changed over to another drone; −inf if never
    number: int
    steps: int
    suspects: int
    suspect_sensor: int
    z_suspects: int
    rejected: int
    status: int
    hits: int
    labelled_by: int
    triangulated: int
    twin: int
    conflict: int  # whether another track claims the same name


TRACK = dtype_of(Track)


class SensorModel(Record):
    """`facing` is the direction of azimuth zero, anticlockwise from east."""

    position_variance: float
    velocity_variance: float
    altitude_variance: float
    range_variance: float
    azimuth_variance: float
    elevation_variance: float
    x: float
    y: float
    z: float
    facing: float
    reach: float
    field_of_view: float


SENSOR = dtype_of(SensorModel)


class ScanStatistics(Record):
    """What is learnt of a sensor that names no drone: how many of its reports start tracks that come to nothing,
    over what time and area, and how often it sees the same drone.
    """

    strays: float
    seconds: float
    first: float
    last: float
    gap: float
    revisit: float
    west: float
    south: float
    east: float
    north: float


SENSOR_RECORD = dtype_of(ScanStatistics)


class Fix(Record):
    """A report, ready for the filter. Its position has variance `along` in the direction (cos, sin) and `across` at
    right angles. A bearing has no position: it runs from the sensor at (sx, sy, sz) in that direction, rising by
    `slope`. `radial` is the speed away from the sensor.
    """

    time: float
    x: float
    y: float
    z: float
    vx: float
    vy: float
    vz: float
    cos: float
    sin: float
    along: float
    across: float
    z_variance: float
    velocity_variance: float
    sx: float
    sy: float
    sz: float
    slope: float
    angle_variance: float
    slope_variance: float
    radial: float
    source: int
    is_bearing: int


FIX = dtype_of(Fix)


class Tuning(Record):
    period: float
    tube_period: float
    stay_probability: float
    turn_rate_limit: float
    turn_rate_deadband: float
    gate: float
    manoeuvre: float
    climb_sigma: float
    initial_speed_sigma: float
    timeout: float
    ellipse_scale: float
    most_reports: int


TUNING = dtype_of(Tuning)
