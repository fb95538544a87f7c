"""A fix as the scalar measurements that the filter applies one at a time."""

import math

from uavwatch.support.kernels import kernel
from uavwatch.tracking.filter.measurement import sight_line, variance_across
from uavwatch.tracking.records import Fix, Track


@kernel
def radial_component(track: Track, fix: Fix, lag: float) -> tuple[float, float, float, float]:
    """A radial speed as a component of the level velocity: its direction, value and variance."""
    distance, cos, sin, _ = sight_line(fix, track.x - lag * track.vx, track.y - lag * track.vy)
    slope = fix.slope if math.isfinite(fix.slope) else 0.0
    # An error in the rate of climb lasts for some ten reports, so it must not be averaged away.
    climb, climb_variance = (track.vz, 10 * track.vz_variance) if math.isfinite(track.z) else (0.0, 1.0)
    sideways = (track.vy * cos - track.vx * sin) ** 2 * variance_across(track, cos, sin) / distance**2
    variance = fix.velocity_variance * (1 + slope**2) + climb_variance * slope**2 + sideways
    return cos, sin, fix.radial * math.sqrt(1 + slope**2) - climb * slope, variance


@kernel
def components_of(
    track: Track, fix: Fix, lag: float, velocity: bool
) -> tuple[float, float, float, float, float, float]:
    """A direction, then the value and variance along it and across it. A NaN value was not measured."""
    if velocity and math.isfinite(fix.vx):
        return 1.0, 0.0, fix.vx, fix.velocity_variance, fix.vy, fix.velocity_variance
    if velocity:
        cos, sin, speed, variance = radial_component(track, fix, lag)
        return cos, sin, speed, variance, math.nan, 0.0
    if not fix.is_bearing:
        return (
            fix.cos,
            fix.sin,
            fix.x * fix.cos + fix.y * fix.sin,
            fix.along,
            fix.y * fix.cos - fix.x * fix.sin,
            fix.across,
        )
    # Linearised about the predicted position, so the wrap at ±180° never shows.
    distance, cos, sin, angle = sight_line(fix, track.x - lag * track.vx, track.y - lag * track.vy)
    across, range_variance = fix.sy * cos - fix.sx * sin + distance * angle, variance_across(track, -sin, cos)
    variance = distance**2 * fix.angle_variance + range_variance * (
        fix.angle_variance + variance_across(track, cos, sin) / distance**2
    )
    return cos, sin, math.nan, 0.0, across, variance
