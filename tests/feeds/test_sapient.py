"""Messages are written from protobuf's JSON form, with the standard's own names for units and datums."""

import json
import math
import socket
import subprocess
import sys
import uuid

import numpy as np
import pytest
from google.protobuf import json_format
from pyproj import Proj

from tests.feeds.radars import DRONE, FAR_MAST, SITE, geographic, sight, site_with, tracked
from tests.feeds.support import decoder, in_pieces
from tests.feeds.watching import names, reaches
from tests.intake.support import through_intake
from tests.support import free_address, wait_for
from uavwatch.feeds.protocols import protocol_of
from uavwatch.feeds.protocols.sapient.messages import new_message, parse
from uavwatch.intake.fates import Fate
from uavwatch.intake.kinds import Kind

LAT, LON, ALT = geographic(DRONE)
UTM = Proj("EPSG:32630")


def wire(document):
    body = json_format.ParseDict(document, new_message()).SerializeToString()
    return len(body).to_bytes(4, "little") + body


def message(node, **content):
    return wire({"timestamp": "2026-01-01T00:00:00.5Z", "nodeId": str(uuid.UUID(int=node)), **content})


def registration(node=1, units="MS", name=None, **mode):
    velocity = {"enuVelocityUnits": {"eastNorthRateUnits": f"SPEED_UNITS_{units}"}}
    definition = {"velocityType": velocity, "locationType": {"zone": "30U"}}
    content = {
        "name": name or f"Mast {node}",
        "statusDefinition": {"statusInterval": {"units": "TIME_UNITS_MILLISECONDS", "value": 4000}},
        "modeDefinition": [{"modeName": "Scan", "detectionDefinition": [definition], **mode}],
    }
    return message(node, registration=content)


def location(x=LON, y=LAT, z=ALT, system="LAT_LNG_DEG_M", datum="G", **more):
    names = {"coordinateSystem": f"LOCATION_COORDINATE_SYSTEM_{system}", "datum": f"LOCATION_DATUM_WGS84_{datum}"}
    return {"x": x, "y": y, "z": z, **names, **more}


def status(node=1, system="OK", mast=None, **more):
    lat, lon, alt = geographic(mast or DRONE)
    return message(
        node, statusReport={"system": f"SYSTEM_{system}", "nodeLocation": mast and location(lon, lat, alt), **more}
    )


def detection(node=1, **more):
    place = {} if "rangeBearing" in more else {"location": location()}
    return message(node, detectionReport={"objectId": "7", **place, **more})


def polar(system="DEGREES_M", datum="TRUE", turned=0.0, node=1, mast=FAR_MAST, **more):
    distance, *angles = sight(mast)
    azimuth, elevation = (each if "DEG" in system else math.radians(each) for each in (angles[0] - turned, angles[1]))
    values = {"range": distance / (1000 if "KM" in system else 1), "azimuth": azimuth, "elevation": elevation}
    names = {"coordinateSystem": f"RANGE_BEARING_COORDINATE_SYSTEM_{system}", "datum": f"RANGE_BEARING_DATUM_{datum}"}
    return detection(node, rangeBearing=values | names | more)


def read(*messages, **options):
    reader = decoder("sapient", "listen", **options)
    return reader.decode(b"".join(messages)), reader.tally


AT_THE_DRONE = pytest.approx(np.array([DRONE]), abs=1)


@pytest.mark.parametrize(
    "place",
    [
        location(),
        location(LON + 360, z=ALT + 48, datum="E"),
        location(math.radians(LON), math.radians(LAT), system="LAT_LNG_RAD_M"),
        location(z=ALT / 0.3048) | {"coordinateSystem": 3},
        location(*UTM(LON, LAT), system="UTM_M"),
        location(*Proj("EPSG:32631")(LON, LAT), system="UTM_M", utmZone="31N"),
    ],
)
def test_every_kind_of_location(place):
    assert tracked(read(registration(), detection(location=place))[0]) == AT_THE_DRONE


@pytest.mark.parametrize(
    ("zone", "code", "lat", "lon"), [("56H", 32756, -34, 151), ("56S", 32756, -34, 151), ("18S", 32618, 38, -77)]
)
def test_a_zones_letter_gives_the_hemisphere(zone, code, lat, lon):
    (report,), _ = read(detection(location=location(*Proj(f"EPSG:{code}")(lon, lat), system="UTM_M", utmZone=zone)))
    assert (report.lat, report.lon) == pytest.approx((lat, lon))


@pytest.mark.parametrize("system", ["DEGREES_M", "RADIANS_M", "DEGREES_KM", "RADIANS_KM"])
def test_every_unit_of_range_and_bearing_from_where_the_node_last_said(system):
    assert tracked(read(status(mast=FAR_MAST), status(), polar(system))[0]) == AT_THE_DRONE


def test_each_north():
    lat, lon, _ = geographic(FAR_MAST)
    grid = polar(datum="GRID", turned=UTM.get_factors(lon, lat).meridian_convergence)
    assert tracked(read(status(mast=FAR_MAST), grid)[0]) == AT_THE_DRONE
    mast = (0.0, 500.0, 10.0)
    site = site_with(position=mast, heading=math.radians(40), azimuth_sigma=0.001)
    assert tracked(read(polar(mast=mast))[0], site) == AT_THE_DRONE
    by_platform, _ = read(polar(datum="PLATFORM", turned=40, mast=mast))
    assert tracked(by_platform, site) == AT_THE_DRONE
    assert through_intake(SITE, by_platform)[1] == {("s", Fate.UNSUPPORTED): 1}


def test_a_bearing_is_used_only_from_the_sensors_position():
    reports, _ = read(status(mast=FAR_MAST), polar(range=None, azimuthError=2))
    assert through_intake(SITE, reports)[1] == {("s", Fate.UNSUPPORTED): 1}
    (bearing,) = through_intake(site_with(position=FAR_MAST, heading=1.0), reports)[0].values
    on_the_map = math.atan2(DRONE[0] - FAR_MAST[0], DRONE[1] - FAR_MAST[1]) % math.tau
    assert (bearing["azimuth"] + 1, bearing["accuracy"]) == pytest.approx((on_the_map, math.radians(2)), abs=1e-4)
    assert np.isnan([bearing["x"], bearing["range"]]).all()


@pytest.mark.parametrize(
    ("sent", "fate", "cause"),
    [
        (polar(datum="MAGNETIC"), Fate.UNSUPPORTED, "magnetic"),
        (polar(datum="GRID"), Fate.UNSUPPORTED, "node's location"),
        (polar(datum="UNSPECIFIED"), Fate.UNSUPPORTED, "which north"),
        (polar("UNSPECIFIED"), Fate.UNSUPPORTED, "units"),
        (polar("RADIANS_M", azimuth=200), Fate.IMPLAUSIBLE, "azimuth"),
        (detection(location=location(system="UNSPECIFIED")), Fate.UNSUPPORTED, "coordinate system"),
        (detection(location=location(5e5, 5e6, system="UTM_M")), Fate.UNSUPPORTED, "zone"),
        (detection(location=location(22, 114)), Fate.IMPLAUSIBLE, "longitude"),
        (detection(state="Lost"), Fate.WITHDRAWN, ""),
        (detection(location=None), Fate.NO_FIX, ""),
    ],
    ids=lambda value: "" if isinstance(value, bytes) else None,
)
def test_what_cannot_be_placed_is_declined_by_name(sent, fate, cause):
    reports, tally = read(sent)
    assert (reports, tally.declined, cause in tally.problem) == ([], {fate: 1}, True)


def test_accuracy_in_metres_or_degrees_and_an_absent_height():
    sent = [detection(location=location(z=None, xError=x, yError=y)) for x, y in ((3, 7), (0, 1e-4), (0, 0))]
    reports, _ = read(*sent, polar(azimuthError=1, rangeError=5))
    assert [each.accuracy for each in reports] == pytest.approx([7, 11.1, math.nan, 157.5], abs=0.2, nan_ok=True)
    assert math.isnan(reports[0].alt)


def test_nodes_keep_their_own_units_names_and_clocks():
    moving = [detection(node, enuVelocity={"eastRate": 36, "northRate": 0, "upRate": 3.6}) for node in (1, 2, 3)]
    reports, tally = read(registration(1), registration(2, "KPH"), *moving)
    assert np.array([(each.vx, each.vz) for each in reports]) == pytest.approx(
        np.array([(36, 3.6), (10, 1), (math.nan, math.nan)]), nan_ok=True
    )
    assert len({each.target for each in reports}) == len({each.emitter for each in reports}) == 3
    assert (reports[0].time, "has not registered" in tally.hint) == (1767225600.5, True)


def test_a_node_that_does_not_track_gives_no_names():
    assert read(registration(trackingType="TRACKING_TYPE_NONE"), detection())[0][0].target == ""


def said(name, confidence=None, *finer):
    return {"type": name, "confidence": confidence, "subClass": list(finer)}


@pytest.mark.parametrize(
    ("classes", "kind", "confidence"),
    [
        ([said("Air vehicle", 1, said("UAV rotary wing", 0.5))], Kind.DRONE, 0.5),
        ([said("AIR VEHICLE", 0.75, said("Manned Fixed Wing"))], Kind.AIRCRAFT, 0.75),
        ([said("Air Vehicle", 1, said("Other", 1))], Kind.UNKNOWN, 1),
        ([said("Air Vehicle.UAV Fixed Wing")], Kind.DRONE, math.nan),
        ([said("Air Vehicle", 0.25), said("Animal", 0.75, said("Bird", 0.5))], Kind.OTHER, 0.75),
        ([said("Animal"), said("Air Vehicle")], Kind.UNKNOWN, math.nan),
        ([said("UAS Control Station", 0.25)], Kind.UNKNOWN, 0.25),
        ([said("Vehicle", 1, said("Air", 1))], Kind.UNKNOWN, 1),
        ([], math.nan, math.nan),
    ],
)
def test_classes(classes, kind, confidence):
    (report,), _ = read(detection(classification=classes))
    assert (report.kind, report.confidence) == pytest.approx((kind, confidence), nan_ok=True)


@pytest.mark.parametrize("station_names_drone", [True, False])
def test_a_control_station_is_its_drones_pilot(station_names_drone):
    classes, place = [said("Equipment", 1, said("UAS Control Station", 1))], location(-1.5, 52.5)
    ties = [{"objectId": "7"}] * station_names_drone, [{"objectId": "8"}] * (not station_names_drone)
    station = detection(objectId="8", location=place, classification=classes, associatedDetection=ties[0])
    (report,), tally = read(station, detection(id="G-7", associatedDetection=ties[1]))
    assert report.identity.given() == {"label": "G-7", "pilot_lat": 52.5, "pilot_lon": -1.5}
    assert tally.declined == {Fate.PILOT: 1}


def test_each_nodes_health():
    reader = decoder("sapient", "listen")
    listed = [{"statusLevel": "STATUS_LEVEL_ERROR_STATUS", "statusValue": "Lens"}]
    for now, data, fault in [
        (0, registration(1) + registration(2), ""),
        (4, status(2, "ERROR"), "node 'Mast 2' reports an error"),
        (5, status(1), "node 'Mast 2' reports an error"),
        (6, status(2, status=listed), "node 'Mast 2' reports an error: 'Lens'"),
        (7, status(2, info="INFO_UNCHANGED"), "node 'Mast 2' reports an error: 'Lens'"),
        (8, status(2, "WARNING"), ""),
        (16, detection(2), "node 'Mast 1' is silent"),
        (17, registration(3, name="Mast 1"), ""),
        (18, status(3, "GOODBYE"), "node 'Mast 1' has said goodbye"),
    ]:
        reader.decode(data, now)
        assert (reader.tally.fault, reader.tally.silence) == (fault, 10)


@pytest.mark.parametrize("size", [1, 7, 5000])
def test_a_stream_is_found_again_after_damage(size):
    reader = decoder("sapient")
    assert len(in_pieces(reader, detection() + b"junk" + detection() + detection()[:30] + detection() * 2, size)) == 4
    assert reader.decode(b"\xff\xff\1\0" + detection()[4:]) == []
    assert (len(reader.decode(detection())), reader.tally.rejected) == (1, 3)


def test_a_feed_of_lines_names_it():
    reader = decoder("json")
    reader.decode(registration())
    assert "protocol sapient" in reader.tally.problem


def test_a_datagram_needs_no_length():
    reader = decoder("sapient", "udp")
    assert [len(reader.decode(data)) for data in (detection()[4:], detection() * 2)] == [1, 2]


def test_nodes_are_acknowledged_and_sent_nothing_else(start):
    feed = start("sapient", listen=(address := free_address(socket.SOCK_STREAM)))
    with socket.create_connection(address.split(":"), 30) as first:
        with socket.create_connection(address.split(":"), 30) as second, second.makefile("rb") as replies:
            first.sendall(registration(1))
            assert first.recv(1000)
            second.sendall(registration(2) + status(2) + polar(node=2) + message(2, alert={"description": "Door"}))
            reply = parse(replies.read(int.from_bytes(replies.read(4), "little")))
            assert (reply.registration_ack.acceptance, uuid.UUID(reply.destination_id).int) == (True, 2)
            assert (uuid.UUID(reply.node_id).version, reply.HasField("timestamp")) == (4, True)
            assert names(feed, 1)[0].endswith("-7")
            wait_for(lambda: "'Door'" in feed.health().detail)
            second.sendall(status(2, "GOODBYE"))
            second.shutdown(socket.SHUT_WR)
            assert replies.read() == b""
        first.sendall(status(1))
        assert "node 'Mast 2' has said goodbye" in reaches(feed, "failed").fault


def test_dstls_samples(shared):
    samples = {
        path.stem: wire(json.loads(path.read_text("utf-8-sig")))
        for path in sorted((shared / "samples/feeds/sapient").glob("*.json"), reverse=True)
    }
    assert all(map(protocol_of("sapient").recognises, samples.values()))
    reader = decoder("sapient", "listen")
    assert reader.decode(b"".join(samples.values())) == []
    # Their coordinates are placeholders: latitudes labelled UTM, and a grid bearing from such a place.
    assert (reader.tally.declined, reader.tally.silence) == ({Fate.IMPLAUSIBLE: 1, Fate.UNSUPPORTED: 1}, 12.5)
    assert (reader.tally.understood, reader.reply.count(b"c495589e30c9")) == (6, 2)
    reader.decode(samples["StatusReport.Goodbye"])
    assert "goodbye" in reader.tally.fault
    mended = parse(samples["DetectionReport.FullMessage"][4:])
    mended.node_id = parse(samples["Registration.FullMesssage"][4:]).node_id
    mended.detection_report.location.x, mended.detection_report.location.y = UTM(LON, LAT)
    (report,), _ = read(samples["Registration.FullMesssage"], wire(json_format.MessageToDict(mended)))
    assert (report.lat, report.lon, report.ellipsoid, report.accuracy) == pytest.approx((LAT, LON, 788, 5))
    assert (report.vx, report.vy, report.vz, report.kind) == (1, 2, 3, Kind.OTHER)


def test_neither_library_loads_until_its_feed_starts():
    script = """
import sys
from uavwatch.feeds.protocols import protocol_of
from uavwatch.feeds.protocols.base import Tally
from uavwatch.site.sensors import FeedSettings
for name in "sapient", "asterix":
    assert not protocol_of(name).recognises(b'{"x": 1}')
    protocol_of(name).decoder("s", FeedSettings(protocol=name, udp="127.0.0.1:1"), Tally())
assert not {"asterix", "sapient_msg", "google.protobuf"} & sys.modules.keys()
"""
    subprocess.run([sys.executable, "-c", script], check=True, timeout=120)
