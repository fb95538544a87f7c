"""Each sensor's own geometry, brought to the site's frame."""

import math

from uavwatch.intake.detections import LARGEST_VALUE, Detection
from uavwatch.site.settings import Site
from uavwatch.support.arrays import Ints, Records
from uavwatch.support.kernels import brief_kernel, kernel, monomorphic
from uavwatch.tracking.records import Fix, SensorModel, Track

# Satellite receivers state their scatter, and leave out their drift.
_BEST_ACCURACY = {"indoor": 0.0, "outdoor": 1.5}  # m


def describe_sensor(site: Site, name: str) -> tuple[float, ...]:
    """A SENSOR record."""
    sensor = site.sensor(name)
    sigmas = (
        *(sensor.position_sigma, sensor.velocity_sigma, sensor.altitude_sigma or sensor.position_sigma),
        *(
            sensor.range_sigma or sensor.position_sigma,
            sensor.azimuth_sigma,
            sensor.elevation_sigma or sensor.azimuth_sigma,
        ),
    )
    coverage = sensor.coverage.range or math.inf, sensor.coverage.field_of_view or 2 * math.pi
    allowed_age = sensor.latency + site.tracks.lateness + site.period
    least_variance = min(sensor.position_sigma, _BEST_ACCURACY[site.preset]) ** 2
    jitter = (sensor.jitter_sigma / sensor.sigma) ** 2 if sensor.jitter_sigma else math.nan if sensor.learn else 1.0
    geometry = *sensor.place, math.pi / 2 + sensor.rotation, *coverage
    return *(sigma**2 for sigma in sigmas), *geometry, allowed_age, least_variance, jitter, *sensor.bias


@kernel
def _pair(x: float, y: float) -> tuple[float, float]:
    return (x, y) if abs(x) <= LARGEST_VALUE and abs(y) <= LARGEST_VALUE else (math.nan, math.nan)


@monomorphic
@brief_kernel
def fill_fixes(reports: Records, sources: Ints, sensors: Records, fixes: Records) -> None:
    for row in range(len(reports)):
        report, sensor, fix = reports[row], sensors[sources[row]], fixes[row]
        fix.time, fix.source, fix.is_bearing, fix.z, fix.vz = report.time, sources[row], False, report.z, report.vz
        fix.simulated = report.simulated > 0
        fix.x, fix.y = _pair(report.x, report.y)
        fix.vx, fix.vy = _pair(report.vx, report.vy)
        stated = 0 < report.accuracy <= LARGEST_VALUE
        fix.cos, fix.sin = 1.0, 0.0
        fix.along = fix.across = max(report.accuracy**2, sensor.least_variance) if stated else sensor.position_variance
        fix.jitter = max(report.accuracy**2 / fix.along, 1e-4) if stated and math.isfinite(fix.x) else 1.0
        fix.z_variance, fix.velocity_variance = sensor.altitude_variance, sensor.velocity_variance
        fix.sx, fix.sy, fix.sz, fix.slope, fix.radial = sensor.x, sensor.y, sensor.z, math.nan, math.nan
        fix.angle_variance, fix.slope_variance = sensor.azimuth_variance, sensor.elevation_variance
        if math.isnan(fix.x) and math.isfinite(report.azimuth):
            _from_polar(report, sensor, fix, stated)
        fix.x, fix.y = fix.x - sensor.bias_x, fix.y - sensor.bias_y
        fix.error = (fix.along + fix.across) / 2


@kernel
def _from_polar(report: Detection, sensor: SensorModel, fix: Fix, stated: bool) -> None:
    fix.cos, fix.sin = math.cos(sensor.facing - report.azimuth), math.sin(sensor.facing - report.azimuth)
    raised = abs(report.elevation) < 1.57
    level, rise = (math.cos(report.elevation), math.sin(report.elevation)) if raised else (1.0, 0.0)
    if raised:
        fix.slope, fix.slope_variance = rise / level, sensor.elevation_variance / level**4
    if not 0 <= report.range <= LARGEST_VALUE:
        fix.is_bearing, fix.angle_variance = True, report.accuracy**2 if stated else sensor.azimuth_variance
        return
    ranging, tilt = report.accuracy**2 if stated else sensor.range_variance, report.range**2 * sensor.elevation_variance
    # An error of angle always shortens the distance made along the true direction. Undo that, and allow for it.
    ground = report.range * level * math.exp(sensor.azimuth_variance / 2)
    fix.x, fix.y = sensor.x + ground * fix.cos, sensor.y + ground * fix.sin
    fix.along = ranging * level**2 + tilt * rise**2 + 1.5 * (ground * sensor.azimuth_variance) ** 2
    fix.across = (ground**2 + fix.along) * sensor.azimuth_variance
    if raised and math.isnan(fix.z):
        fix.z, fix.z_variance = sensor.z + report.range * rise, ranging * rise**2 + tilt * level**2
    if abs(report.radial_speed) <= LARGEST_VALUE:
        fix.radial = report.radial_speed


@kernel
def covariance_of(fix: Fix) -> tuple[float, float, float]:
    spread = fix.along - fix.across
    return fix.across + spread * fix.cos**2, spread * fix.cos * fix.sin, fix.across + spread * fix.sin**2


@kernel
def sight_line(fix: Fix, x: float, y: float) -> tuple[float, float, float, float]:
    """From the sensor to a point: the distance, the direction, and the wrapped angle from there to the fix's own."""
    dx, dy = x - fix.sx, y - fix.sy
    distance = max(math.sqrt(dx * dx + dy * dy), 1e-6)
    return distance, dx / distance, dy / distance, math.atan2(dx * fix.sin - dy * fix.cos, dx * fix.cos + dy * fix.sin)


@kernel
def variance_across(track: Track, cos: float, sin: float) -> float:
    return float(track.xx * sin * sin - 2 * track.xy * sin * cos + track.yy * cos * cos)
