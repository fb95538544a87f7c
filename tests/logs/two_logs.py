"""One flight as a site saw it and as its pilot logged it. The right answers are those that the files were made with."""

from datetime import UTC, datetime

import numpy as np
from pyproj import Geod

from tests.support import circle, write_site

START, LAT, LON, GROUND = 1_750_000_000.0, 47.0, 8.0, 400.0


def flown(seconds):
    return 9 * seconds + 40 * np.sin(seconds / 7), 120 * np.sin(seconds / 11) + 0.03 * seconds**2


def write(path, header, *columns):
    path.write_text("\n".join([header, *(",".join(map(str, row)) for row in zip(*columns, strict=True))]) + "\n")
    return path


def site_file(folder):
    zones = [circle("Depot", *map(float, flown(50.0)), 40)]
    return write_site(
        folder / "site.yaml", preset="outdoor", origin={"lat": LAT, "lon": LON, "alt": GROUND}, zones=zones
    )


def site_log(folder, late=0.0, target="R7", until=60, path=flown, clutter=0):
    """A radar that sees the flight from 10 s on, 5 m too high."""
    seconds, random = np.arange(10, until, 0.5), np.random.default_rng(1)
    x, y = path(seconds - late) + random.normal(0, 1.5, (2, len(seconds)))
    false = random.uniform((10, 0, -150), (until, 600, 250), (clutter, 3)).T
    seconds, x, y = np.hstack([[seconds, x, y], false])
    rows = [np.full(len(x), each) for each in ("radar", target, 55)]
    return write(folder / "radar.csv", "time,x,y,sensor,target,z", START + seconds, x, y, *rows)


def pilot_log(folder, clock=START, zone=None, path=flown, zero=None):
    """50 m up for a minute. With `zone` the times are dates ending in it, and with `zero` positions are in metres."""
    seconds = np.arange(0, 60, 0.2)
    (x, y), times, count = path(seconds), np.round(clock + seconds, 3), len(seconds)
    if zone is not None:
        times = [f"{datetime.fromtimestamp(time, UTC):%Y-%m-%dT%H:%M:%S.%f}{zone}" for time in times]
    if zero:
        return write(folder / "pilot.csv", "time,x,y,z", times, x - zero[0], y - zero[1], [50] * count)
    bearings = np.degrees(np.arctan2(x, y))
    lon, lat, _ = Geod(ellps="WGS84").fwd([LON] * count, [LAT] * count, bearings.tolist(), np.hypot(x, y).tolist())
    return write(folder / "pilot.csv", "time,lat,lon,alt", times, lat, lon, GROUND + 50 + 0.1 * np.sin(seconds))
