"""A site with radars away from its origin, and what they would measure, worked out in earth-centred coordinates."""

from functools import cache

import numpy as np
from pyproj import Transformer

from tests.intake.support import through_intake
from tests.support import circle
from uavwatch.monitor import Monitor
from uavwatch.site.validation import make_site

ORIGIN = {"lat": 52.0, "lon": -1.0, "alt": 100.0, "geoid": 48.0}
DRONE = 300.0, -400.0, 120.0
FAR_MAST = 9000.0, 2000.0, 30.0


def site_with(**sensor):
    return make_site(preset="outdoor", origin=ORIGIN, sensors={"s": sensor}, zones=[circle("Depot", *DRONE[:2], 60)])


SITE = site_with()


def geographic(place):
    """Latitude, longitude and height above the sea."""
    return *map(float, SITE.origin.to_geographic(*place[:2])), place[2] + ORIGIN["alt"]


@cache
def sight(mast, target=DRONE):
    """Slant range, and azimuth and elevation in degrees."""
    lat, lon, alt = geographic(mast)
    topocentric = f"+proj=topocentric +ellps=WGS84 +lat_0={lat} +lon_0={lon} +h_0={alt}"
    to_mast = Transformer.from_pipeline(f"+proj=pipeline +step +proj=cart +ellps=WGS84 +step {topocentric}")
    lat, lon, alt = geographic(target)
    east, north, up = to_mast.transform(lon, lat, alt)
    angles = np.degrees([np.arctan2(east, north), np.arctan2(up, np.hypot(east, north))]).tolist()
    return float(np.linalg.norm([east, north, up])), angles[0] % 360, angles[1]


def tracked(reports, site=SITE):
    """Where the monitor puts each named report's track."""
    detections, declined = through_intake(site, reports)
    assert declined == {}
    tracks = Monitor(site).step(detections.values["time"].max(), detections).tracks
    return np.array(tracks[["x", "y", "z"]].tolist())
