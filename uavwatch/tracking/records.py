"""The records that the tracking kernels share."""

from uavwatch.arrays import record_type

# What is known of a track: the combined estimate, and what the next step needs from this one.
# z, vz and their covariance belong to the altitude filter; z is NaN while altitude is unknown.
# The suspect_ fields describe the run of reports that the outlier gate is holding back.
TRACK = record_type(
    "x y vx vy xx xy yy speed_variance heading turn_rate risk "
    "z vz z_variance z_vz_covariance vz_variance z_seen z_suspect z_suspect_since "
    "born seen accepted interval suspect_since suspect_x suspect_y",
    "number steps suspects suspect_sensor z_suspects rejected",
)

SENSOR = record_type("position_variance velocity_variance altitude_variance")

# One step of a forecast: the mean, its covariance, and the reachable set as an ellipse.
TUBE_STEP = record_type("x y xx xy yy major minor cos sin speed z z_sigma")

TUNING = record_type(
    "period stay_probability turn_rate_limit turn_rate_deadband gate manoeuvre climb_sigma "
    "initial_speed_sigma timeout ellipse_scale",
    "most_reports",
)
