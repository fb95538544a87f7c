"""What must hold of every protocol in the registry."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import settings as trying
from hypothesis import strategies as st

from tests.feeds.support import LOCAL_PROTOCOLS, decoder, settings
from tests.intake.support import through_intake
from tests.support import box
from uavwatch.feeds.protocols import protocol_of
from uavwatch.intake.report import Report
from uavwatch.monitor import Monitor
from uavwatch.site.protocols import PROTOCOLS
from uavwatch.site.validation import make_site

ORIGIN = {"lat": 22.3, "lon": 114.2, "alt": 40, "geoid": -2}
SITE = make_site(origin=ORIGIN, sensors={"s": {}}, zones=[box("A", 0, 0, 1, 1)])
PLACES = {"alpha": (30.0, 40.0), "bravo": (-200.0, 100.0)}


def simulated(protocol):
    """The simulator's first messages, of two drones 25 m up."""
    encoder = protocol_of(protocol).encoder(settings(protocol), list(PLACES), 10)
    sent = [Report(name, 1e9, x, y, 25, 3, -4, 1) for name, (x, y) in PLACES.items()]
    if protocol not in LOCAL_PROTOCOLS:
        fixes = (map(float, SITE.origin.to_geographic(*place)) for place in PLACES.values())
        sent = [
            Report(name, 1e9, vx=3, vy=-4, vz=1, lat=lat, lon=lon, alt=65, ellipsoid=63, height=25)
            for name, (lat, lon) in zip(PLACES, fixes, strict=True)
        ]
    return list(filter(None, [encoder.greeting(), encoder.welcome(), *encoder.frame(1, sent)]))


@pytest.mark.parametrize("protocol", PROTOCOLS)
def test_the_simulators_drones_arrive_where_they_were_flown(protocol):
    reader = decoder(protocol, has_origin=protocol not in LOCAL_PROTOCOLS)
    reports = [report for message in simulated(protocol) for report in reader.decode(message)]
    detections, declined = through_intake(SITE, reports)
    assert (declined, reader.tally.rejected, len(set(detections.targets))) == ({}, 0, 2)
    assert np.array(detections.values[["x", "y"]].tolist()) == pytest.approx(np.array([*PLACES.values()]), abs=1)
    assert protocol == "nmea" or detections.values["z"] == pytest.approx(25, abs=2)


@pytest.mark.parametrize("protocol", PROTOCOLS)
@trying(max_examples=30)
@given(
    damage=st.lists(st.tuples(st.integers(0, 5000), st.integers(0, 9), st.binary(max_size=9)), min_size=1, max_size=5),
    transport=st.sampled_from(["tcp", "udp"]),
)
def test_damaged_bytes_never_raise_and_never_make_a_track_of_nan(protocol, damage, transport):
    data = bytearray(b"".join(simulated(protocol)))
    for at, length, replacement in damage:
        data[at % len(data) : at % len(data) + length] = replacement
        data += b"\n"
    reports = decoder(protocol, transport).decode(bytes(data))
    detections, declined = through_intake(SITE, reports)
    snapshot = Monitor(SITE).step(0, detections)
    assert len(detections) + sum(declined.values()) == len(reports)
    assert np.isfinite(snapshot.verdicts["robustness"]).all()
    assert np.isfinite(snapshot.tubes["x"]).all()
