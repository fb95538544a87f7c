"""The records that the tracking kernels share."""

from uavwatch.arrays import record_type

TENTATIVE, CONFIRMED, DORMANT = range(3)  # only confirmed tracks are shown and judged
SAME_SCAN = 0.004  # s within which a sensor's reports were made together
SENSOR_COLUMNS = 32  # sensors beyond this many share the columns and bits that say who holds a track

# What is known of a track: the combined estimate, and what the next step needs from this one.
# z, vz and their covariance belong to the altitude filter; z is NaN while altitude is unknown.
# The suspect_ fields describe the run of reports that the outlier gate is holding back.
# `evidence` is a log-likelihood ratio against clutter, and `labelled_by` has a bit for each sensor that names it.
TRACK = record_type(
    "x y vx vy xx xy yy speed_variance heading turn_rate risk "
    "z vz z_variance z_vz_covariance vz_variance z_seen z_suspect z_suspect_since "
    "born seen accepted interval suspect_since suspect_x suspect_y evidence",
    "number steps suspects suspect_sensor z_suspects rejected status hits labelled_by triangulated twin",
)

# `facing` is the direction of azimuth zero, anticlockwise from east.
SENSOR = record_type(
    "position_variance velocity_variance altitude_variance range_variance azimuth_variance elevation_variance "
    "x y z facing reach field_of_view"
)

# What is learnt of a sensor that names no drone: how many of its reports start tracks that come to nothing,
# over what time and area, and how often it sees the same drone.
SENSOR_RECORD = record_type("strays seconds first last gap revisit west south east north")

# A report, ready for the filter. Its position has variance `along` in the direction (cos, sin) and `across` at
# right angles. A bearing has no position: it runs from the sensor at (sx, sy, sz) in that direction, rising by
# `slope`. `radial` is the speed away from the sensor.
FIX = record_type(
    "time x y z vx vy vz cos sin along across z_variance velocity_variance sx sy sz slope angle_variance "
    "slope_variance radial",
    "source is_bearing",
)

# One step of a forecast: the mean, its covariance, and the reachable set as an ellipse.
TUBE_STEP = record_type("x y xx xy yy major minor cos sin speed z z_sigma")

TUNING = record_type(
    "period tube_period stay_probability turn_rate_limit turn_rate_deadband gate manoeuvre climb_sigma "
    "initial_speed_sigma timeout ellipse_scale",
    "most_reports",
)
