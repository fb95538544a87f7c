"""The fields of NMEA sentences. Each raises ValueError or KeyError if it cannot be read, and is NaN if it is empty."""

import pynmea2

from uavwatch.intake.report import NAN


def number(text: str) -> float:
    if text and not abs(float(text)) < 1e7:
        raise ValueError
    return float(text) if text else NAN


def position(fields: list[str]) -> tuple[float, float]:
    """Devices with no position may also send zeros."""
    lat, north, lon, east = fields
    if not (lat.strip("0.") or lon.strip("0.")) or not (lat and lon):
        return NAN, NAN
    degrees = pynmea2.dm_to_sd(lat) * {"N": 1, "S": -1}[north], pynmea2.dm_to_sd(lon) * {"E": 1, "W": -1}[east]
    return degrees if abs(degrees[0]) <= 90 and abs(degrees[1]) <= 180 else (NAN, NAN)
