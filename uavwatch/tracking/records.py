"""The records that the tracking kernels share."""

from uavwatch.support.arrays import Record, dtype_of

TENTATIVE, CONFIRMED, DORMANT, ENDED = range(4)  # only confirmed tracks are shown and judged
NO_TRACK = -1  # in place of a row
SAME_SCAN = 0.004  # s within which a sensor's reports were made together
SENSOR_COLUMNS = 32  # sensors beyond this many share the columns and bits that say who holds a track
FIRST_SIMULATED = 1 << 40  # the number of the first simulated track, by which a lost one's alarm is known too
CONTACT_SLOTS = 8  # sensors beyond this many take turns with a track's contacts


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
    drift_xx: float  # the part of xx, xy and yy that is the sensors' drift, which the models do not hold
    drift_xy: float
    drift_yy: float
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
    seen: float  # the time of the newest report that showed it to be there
    accepted: float  # and of the newest that the filter took
    arrived: float  # the step at which it was last reported, however old the report
    interval: float
    rhythm: float  # the interval of the reports that started it, if it had no name
    agility: float  # multiplies the process noise
    clutter: float  # false reports around it, per m² and second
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
    entries: int  # made in its history of reports
    kind: int
    set_aside: int  # whether it raises no alarm
    masked: int  # whether the reports that started it ended in a mask
    classed: float  # when a sensor was last sure that it is no drone
    class_interval: float
    class_barred: float  # until when that is not believed, if `class_doubted`
    class_doubted: int
    class_said: int  # the kind that was then given
    class_run: int  # such reports in a row
    classed_by: int  # a bit for each sensor that has given one
    points: int  # positions taken
    frozen: int  # whether it stopped dead, and is held by one position repeated
    status: int
    hits: int
    labelled_by: int
    triangulated: int
    twin: int
    leader: int  # the drifting sensor whose view of the drone the models follow, or −1
    conflict: int  # whether another track claims the same name
    simulated: int  # whether it is made of simulated reports, which no real drone's track ever takes


TRACK = dtype_of(Track)


class Contact(Record):
    """One sensor's reports of one track: its last two different positions, and what they show of the sensor."""

    time: float
    x: float
    y: float
    z: float
    earlier_time: float
    earlier_x: float
    earlier_y: float
    log_noise: float  # the running median of the scatter, as a variance over the stated one
    noise: float  # what the stated variance is multiplied by
    error: float  # the whole variance of its last position
    jitter: float  # the share of that which is not drift
    time_1: float  # three well-spaced positions, the newest first
    x_1: float
    y_1: float
    time_2: float
    x_2: float
    y_2: float
    time_3: float
    x_3: float
    y_3: float
    jerk_x: float  # their last third difference
    jerk_y: float
    compared: float  # the time of the position that was last compared with another sensor's
    apart_x: float  # their mean difference, over a `run` with the track numbered `partner`
    apart_y: float
    run: int
    partner: int
    source: int
    strayed: int  # whether its last position was further off than jitter and a manoeuvre explain
    excesses: int  # reports in a row that scattered more than expected
    repeats: int  # of the last position
    stopped_dead: int  # whether the drone was moving when they began
    holds: int  # whether the sensor is known to repeat a position until it has the next


CONTACT = dtype_of(Contact)


class Checkpoint(Record):
    """With the models' own estimates, this is a track as it stood after the last step that had a report of it."""

    heading: float
    turn_rate: float
    z: float
    vz: float
    z_variance: float
    z_vz_covariance: float
    vz_variance: float
    steps: int


CHECKPOINT = dtype_of(Checkpoint)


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
    allowed_age: float  # s by which the site expects its reports to be late
    least_variance: float  # below which a report's own accuracy is not believed
    jitter: float  # the share of the variance that the site says is not drift; NaN if it is to be learnt
    bias_x: float
    bias_y: float


SENSOR = dtype_of(SensorModel)


class SensorStatistics(Record):
    """What is learnt of a sensor while watching."""

    last: float  # the time of its newest report with no name
    gap: float  # between such reports
    revisit: float  # between those of one drone
    strays: float  # bearings that matched no track, over the last `seconds`
    seconds: float
    age: float  # of its reports when they arrive
    interval: float  # between its positions of one drone, named or not
    log_noise: float  # the mean over its contacts
    jitter: float  # the share of its variance that is not drift
    reversals: float  # among the samples of its jitter
    variance: float  # the whole of it, in a usual report
    shown_jitter: float  # these two follow in steps, so that the words on them stay still
    shown_variance: float
    offset_x: float  # of its positions from those of the sensor in the row `reference`
    offset_y: float
    delay: float
    doubt_xx: float  # the covariance that is added to its tracks while an offset may be the other sensor's
    doubt_xy: float
    doubt_yy: float
    pace: float  # the median of `interval`
    gaps: float  # the share of its intervals in which it lost a drone
    lost: float  # and the scans lost, per interval
    reference: int
    samples: int


STATISTICS = dtype_of(SensorStatistics)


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
    error: float  # the whole variance of the position on each axis, drift included
    jitter: float  # the most of that, as a share, that is not drift
    source: int
    is_bearing: int
    kind: int  # as far as the sensor is believed
    set_aside: int
    masked: int
    simulated: int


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
    top_speed: float
    timeout: float
    ellipse_scale: float
    most_reports: int


TUNING = dtype_of(Tuning)
