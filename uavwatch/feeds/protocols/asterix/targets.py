"""What a record of category 048 or 062 says of its target."""

import math

from uavwatch.feeds.protocols.asterix.records import Record
from uavwatch.feeds.protocols.base import east_and_north
from uavwatch.intake.kinds import Kind
from uavwatch.intake.polar import elevation_of, ground_range
from uavwatch.intake.report import NAN, Identity, Report
from uavwatch.support.units import EARTH_RADIUS, FOOT, NAUTICAL_MILE

_NO_DRONE_CODES, _HELICOPTER = {5, 6, 19, 20, 23}, 24  # 048/030: angel, road vehicle, birds, flock, wind turbine
_SECONDARY = 2  # 048/020 TYP: from here on, a transponder replied
_EMITTERS = {
    **dict.fromkeys((1, 3, 5, 6, 10, 11, 12, 15, 16), Kind.AIRCRAFT),
    **dict.fromkeys((20, 21, 22), Kind.OTHER),
    13: Kind.DRONE,
}
_FLIGHT_LEVEL = 100 * FOOT


def radar_report(record: Record, radar_alt: float) -> Report:
    """From the radar. Its height above the sea is NaN if that is the site's to say, and then the target's is given."""
    alt = record.quantity("110/3DH") * FOOT
    rise = alt - radar_alt
    if "040" in record:
        distance, azimuth = record.quantity("040/RHO") * NAUTICAL_MILE, math.radians(record.quantity("040/THETA"))
        by_pressure = _flight_level(record) * _FLIGHT_LEVEL - radar_alt
        if math.isnan(alt) and abs(by_pressure) < distance:  # too rough for a height, but it shortens the range
            distance = float(ground_range(distance, by_pressure))
    else:
        x, y = record.quantity("042/X") * NAUTICAL_MILE, record.quantity("042/Y") * NAUTICAL_MILE
        distance, azimuth = math.hypot(x, y, rise if math.isfinite(rise) else 0), math.atan2(x, y) % math.tau
    vx, vy = east_and_north(record.quantity("200/GSP") * NAUTICAL_MILE, record.quantity("200/HDG"))
    report = Report(
        "",
        vx=vx,
        vy=vy,
        north_up=True,
        accuracy=record.largest("210/SIGX", "210/SIGY") * NAUTICAL_MILE,
        kind=_radar_kind(record),
        simulated=bool(record.code("020/SIM") or record.code("020/TST")),
        identity=_identity(record.text("240")),
    )
    if math.isfinite(rise):
        return report._replace(range=distance, azimuth=azimuth, elevation=elevation_of(distance, rise))
    if "040" not in record and math.isfinite(alt):
        return report._replace(x=x, y=y, alt=alt)
    return report._replace(range=distance, azimuth=azimuth, alt=alt)


def track_report(record: Record) -> Report:
    """With x and y, from the tracker's reference point, only if it gives no latitude."""
    lat, lon = record.quantity("105/LAT"), record.quantity("105/LON")
    x, y = (NAN, NAN) if "105" in record else (record.quantity("100/X"), record.quantity("100/Y"))
    accuracy = record.largest("500/APC/X", "500/APC/Y")
    if math.isnan(accuracy) and abs(lat) <= 90:
        degrees = record.quantity("500/APW/LAT"), record.quantity("500/APW/LON") * math.cos(math.radians(lat))
        accuracy = math.radians(max(degrees)) * EARTH_RADIUS or NAN
    has_transponder = "380/ADR" in record and "136" in record
    return Report(
        "",
        x=x,
        y=y,
        vx=record.quantity("185/VX"),
        vy=record.quantity("185/VY"),
        vz=record.quantity("220") * FOOT / 60,
        lat=lat,
        lon=lon,
        ellipsoid=record.quantity("130" if "130" in record else "380/GAL") * FOOT,
        north_up=True,
        accuracy=accuracy,
        kind=_EMITTERS.get(record.code("380/EMC"), Kind.AIRCRAFT if has_transponder else NAN),
        simulated=bool(record.code("080/SIM")),
        identity=_identity(record.text("245/CHR") or record.text("380/ID")),
    )


def _flight_level(record: Record) -> float:
    return NAN if record.code("090/V") or record.code("090/G") else record.quantity("090/FL")


def _radar_kind(record: Record) -> float:
    codes = record.codes("030")
    if _HELICOPTER in codes or (record.code("020/TYP") >= _SECONDARY and "090" in record):
        return Kind.AIRCRAFT
    return Kind.OTHER if codes & _NO_DRONE_CODES or record.code("170/GHO") else NAN


def _identity(callsign: str) -> Identity | None:
    return Identity(label=callsign) if callsign else None
