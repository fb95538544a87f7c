"""Blocks are written by libasterix, which the simulator's encoder does not use."""

import json
import math
import shutil
import socket
import struct
import subprocess

import numpy as np
import pytest

from tests.feeds.radars import DRONE, FAR_MAST, geographic, sight, site_with, tracked
from tests.feeds.support import decoder, in_pieces
from tests.feeds.watching import names, reaches
from tests.intake.support import through_intake
from tests.support import free_address, send_to
from uavwatch.feeds.protocols import protocol_of
from uavwatch.feeds.protocols.asterix.records import layouts
from uavwatch.intake.fates import Fate
from uavwatch.intake.kinds import Kind

NM, FT = 1852, 0.3048


def block(category, items, sic=1):
    record = layouts()[category].create({"010": (7, sic), **items}).unparse().to_bytes()
    return struct.pack(">BH", category, len(record) + 3) + record


def north_mark(mast=None, sic=1, **more):
    lat, lon, alt = geographic(mast or DRONE)
    return block(34, {"000": 1, "041": 4.0, "120": mast and (alt, lat, lon), **more}, sic)


def plot(mast=FAR_MAST, sic=1, target=DRONE, **more):
    distance, azimuth, _ = sight(mast, target)
    height = (0, geographic(target)[2] / FT)
    items = {"140": 100.0, "020": (0x10,), "040": (distance / NM, azimuth), "110": height, "161": (0, 9)}
    return block(48, items | more, sic)


def track(sic=1, **more):
    lat, lon, alt = geographic(DRONE)
    return block(62, {"070": 100.0, "105": (lat, lon), "130": (alt + 48) / FT, "040": 9, "080": (0,), **more}, sic)


def read(*blocks, **options):
    reader = decoder("asterix", "udp", **options)
    return [report for each in blocks for report in reader.decode(each)], reader.tally


def near(place=DRONE):
    return pytest.approx(np.array([place]), abs=5)  # a range comes in steps of 7 m


def test_a_trackers_record():
    more = {"185": (3.0, -4.0), "220": 600.0, "500": {"APC": (6.0, 8.0)}, "380": {"EMC": 13, "ID": "UAV7"}}
    (report,), _ = read(track(**more))
    assert (report.target, report.time, report.vx, report.vy, report.accuracy) == ("s/7.1-9", 100, 3, -4, 8)
    assert (report.vz, report.kind, report.identity.label) == (pytest.approx(3.048), Kind.DRONE, "UAV7")
    assert tracked([report]) == pytest.approx(np.array([DRONE]), abs=1)
    assert read(track(**{"500": {"APW": (0.0001, 0.0001)}}))[0][0].accuracy == pytest.approx(11.1, abs=0.5)


def test_a_trackers_x_and_y_are_from_the_sensors_position():
    reports, _ = read(track(**{"105": None, "100": (200.0, -450.0)}))
    assert tracked(reports, site_with(position=[100, 50], heading=1.0)) == near()


@pytest.mark.parametrize(
    ("says_where", "sensor"),
    [(True, {}), (True, {"position": FAR_MAST}), (False, {"position": FAR_MAST, "heading": 2.0})],
)
def test_a_radar_is_placed_by_its_north_mark_or_by_the_site(says_where, sensor):
    reports, tally = read(north_mark(FAR_MAST if says_where else None), plot())
    assert ("the sensor's position" in tally.hint) != says_where
    assert tracked(reports, site_with(**sensor)) == near()


@pytest.mark.parametrize("says_where", [True, False])
@pytest.mark.parametrize("cartesian", [True, False])
def test_a_steep_slant_range_is_brought_to_the_ground(says_where, cartesian):
    mast, high = (0.0, 0.0, 20.0), (405.0, 0.0, 500.0)
    items = {"040": None, "042": (405 / NM, 0.0)} if cartesian else {}
    reports, _ = read(north_mark(mast if says_where else None), plot(mast, target=high, **items))
    assert tracked(reports, site_with(position=mast)) == near(high)


def test_a_flight_level_shortens_the_range_but_is_no_height():
    mast, high = (0.0, 0.0, 0.0), (4000.0, 0.0, 2948.0)
    reports, _ = read(north_mark(mast), plot(mast, target=high, **{"110": None, "090": (0, 0, 100.0)}))
    ((x, _, z),) = tracked(reports)
    assert (x, math.isnan(z)) == (pytest.approx(4000, abs=8), True)


def test_radars_on_one_feed_keep_their_own_places_and_numbers():
    mast, other = (-2000.0, 0.0, 5.0), (0.0, 900.0, 60.0)
    reports, _ = read(north_mark(FAR_MAST) + north_mark(mast, 2), plot() + plot(mast, 2, other))
    assert [report.target for report in reports] == ["s/7.1-9", "s/7.2-9"]
    assert tracked(reports) == pytest.approx(np.array([DRONE, other]), abs=5)


def test_the_sites_position_serves_one_radar_unless_objects_says_which():
    reports, tally = read(plot(), plot(sic=2))
    assert (len(reports), tally.declined, "feed.objects" in tally.problem) == (1, {Fate.UNSUPPORTED: 1}, True)
    feed = {"protocol": "asterix", "udp": "127.0.0.1:1", "objects": ["s/7.[23]-*"]}
    reports, _ = read(plot(), plot(sic=2), plot(sic=3), objects=feed["objects"])
    detections, declined = through_intake(site_with(feed=feed), reports)
    assert (len(detections), declined) == (2, {("s", Fate.NOT_WANTED): 1})


@pytest.mark.parametrize(
    ("make", "items", "field", "value"),
    [
        (plot, {"030": [19]}, "kind", Kind.OTHER),
        (plot, {"030": [13, 24]}, "kind", Kind.AIRCRAFT),
        (plot, {"020": (0x50,), "090": (0, 0, 30.0)}, "kind", Kind.AIRCRAFT),
        (plot, {"090": (0, 0, 3.0), "030": [8]}, "kind", math.nan),
        (plot, {"020": (0x18,)}, "simulated", True),
        (plot, {"020": (0x10, 0x40)}, "simulated", True),
        (plot, {"170": (0x40,)}, "target", ""),
        (plot, {"161": None}, "target", ""),
        (plot, {"020": (0,)}, "target", "s/7.1-9"),
        (plot, {"210": (1, 2, 0, 0)}, "accuracy", NM / 64),
        (plot, {"200": (20 / NM, 270.0)}, "vx", -20),
        (track, {"380": {"EMC": 14}}, "kind", math.nan),
        (track, {"380": {"EMC": 21}}, "kind", Kind.OTHER),
        (track, {"380": {"EMC": 13, "ADR": 1}, "136": 3.0}, "kind", Kind.DRONE),
        (track, {"080": (0, 0x40)}, "simulated", True),
        (track, {"080": (1,)}, "target", ""),
        (track, {"130": None, "135": (1, 4.0), "136": 4.0}, "ellipsoid", math.nan),
    ],
)
def test_flags_and_classes(make, items, field, value):
    (report,), _ = read(make(**items))
    assert getattr(report, field) == pytest.approx(value, abs=0.1, nan_ok=True)


@pytest.mark.parametrize(
    ("make", "items", "fate"),
    [
        (plot, {"020": (0x11,)}, Fate.NOT_AIRBORNE),
        (plot, {"020": (0,)}, Fate.WITHDRAWN),
        (plot, {"170": (0, 0x40)}, Fate.WITHDRAWN),
        (plot, {"040": None}, Fate.NO_FIX),
        (track, {"080": (0, 0x20)}, Fate.WITHDRAWN),
        (track, {"080": (0, 0, 0, 0x40)}, Fate.WITHDRAWN),
        (track, {"105": None}, Fate.NO_FIX),
    ],
)
def test_what_is_no_measurement_is_counted(make, items, fate):
    reports, tally = read(plot(), make(**items))
    assert (len(reports), tally.declined) == (1, {fate: 1})


def test_time_runs_on_through_midnight():
    reader, midnight = decoder("asterix", "udp"), 20_000 * 86_400
    times = [reader.decode(track(**{"070": each}), midnight + 0.2)[0].time for each in (86_399.5, 0.0)]
    assert times == [midnight - 0.5, midnight]


def test_other_categories_and_editions_are_named():
    assert read(b"\xf0\0\5ab" + track() + bytes(9))[1].rejected == 0
    reports, tally = read(b"\x15\0\5ab" + track())
    assert (len(reports), tally.declined, "category 021" in tally.problem) == (1, {Fate.UNSUPPORTED: 1}, True)
    for record in b"\x81\x04\7\1" + b"\1" * 8 + b"\0", b"\1\1\1\1\2\0":  # one extension more; a spare item
        reports, tally = read(struct.pack(">BH", 62, len(record) + 3) + record)
        assert (reports, tally.rejected, "edition" in tally.problem) == ([], 1, True)


@pytest.mark.parametrize("size", [1, 7, 500])
def test_a_stream_is_found_again_after_damage(size):
    reader = decoder("asterix")
    assert len(in_pieces(reader, track() + b"\0junk" + track() + plot(), size)) == 3
    assert reader.decode(b"\x3e\x7f\xff\x80") == []
    assert (len(reader.decode(track())), reader.tally.rejected) == (1, 2)


def test_a_stream_of_another_protocol_goes_on_being_rejected():
    reader = decoder("asterix")
    assert [reader.decode(b'{"x": 1, "y": 2}\n', now) for now in (0, 0.5, 1, 2)] == [[]] * 4
    assert (reader.tally.rejected, reader.tally.understood) == (3, 0)


def test_a_feed_of_lines_names_it_even_if_a_line_ends_within_a_block():
    reader = decoder("json", "udp")
    reader.decode(track(**{"040": 10}))
    assert "protocol asterix" in reader.tally.problem


def test_each_radars_health():
    reader = decoder("asterix", "udp")
    for now in range(0, 16, 4):
        reader.decode(north_mark() + north_mark(sic=2) * (now < 8), now)
    assert (reader.tally.fault, reader.tally.silence) == ("", 10)
    reader.decode(north_mark(), 16)
    assert reader.tally.fault == "radar 7.2 is silent"
    for data, fault in [
        (north_mark(sic=2, **{"050": {"COM": 0x80}}), "radar 7.2 says that it is not fit for operational use"),
        (north_mark(sic=2, **{"050": {"COM": 0}}), ""),
        (block(65, {"000": 3, "050": 5}), "radar 7.1 says that its service has stopped"),
        (block(65, {"000": 1, "040": 0}), ""),
    ]:
        reader.decode(data, 17)
        assert reader.tally.fault == fault


def test_over_sockets(start, clock):
    feed = start("asterix", udp=(address := free_address()))
    send_to(address, north_mark())
    assert reaches(feed, "receiving").fault == ""
    clock.ahead = 11
    assert feed.health().state == "silent"
    feed = start("asterix", listen=(address := free_address(socket.SOCK_STREAM)))
    with socket.create_connection(address.split(":")) as radar:
        radar.sendall(plot())
        assert names(feed, 1) == ["s/7.1-9"]


def payloads(capture):
    data, at = capture.read_bytes(), 24
    while at < len(data):
        yield data[at + 58 : at + 50 + int.from_bytes(data[at + 54 : at + 56])]
        at += 16 + int.from_bytes(data[at + 8 : at + 12], "little")


def test_the_samples_give_their_published_values(shared):
    samples = [
        (shared / f"samples/feeds/asterix/{name}.raw").read_bytes() for name in ("cat048", "cat062cat065", "cat034")
    ]
    assert all(map(protocol_of("asterix").recognises, samples))
    (polar, first, second), tally = read(*samples)
    assert (tally.understood, tally.declined) == (5, {})
    assert (polar.target, polar.time, polar.kind) == ("s/25.201-3563", 27354.6015625, Kind.AIRCRAFT)
    assert (polar.range / NM, math.degrees(polar.azimuth)) == pytest.approx((197.68359375, 340.13671875))
    assert (first.time, first.lat, first.lon) == (30911.6640625, 44.73441302776337, 13.0415278673172)
    assert (first.ellipsoid / FT, first.vx, first.vy) == pytest.approx((43300, -51.25, 170))
    assert (first.target[-5:], second.target[-5:], second.lat) == ("-4980", "-7977", 45.40080785751343)


@pytest.mark.skipif(not shutil.which("tshark"), reason="needs Wireshark's tshark")
def test_a_capture_of_several_radars_reads_as_in_wireshark(shared):
    capture = shared / "samples/feeds/asterix/cat_034_048.pcap"
    command = ["tshark", "-n", "-r", capture, "-d", "udp.port==21000-23000,asterix", "-T", "json"]
    fields = [f"asterix.048_{name}" for name in ("040_RHO", "040_THETA")]
    packets = json.loads(subprocess.run([*command, *(f"-e{each}" for each in fields)], capture_output=True).stdout)
    theirs = [[float(v) for packet in packets for v in packet["_source"]["layers"].get(each, [])] for each in fields]
    reports, tally = read(*payloads(capture), has_origin=False, objects=["*"])
    ours = np.array([(each.range / NM, math.degrees(each.azimuth)) for each in reports])
    assert (len(reports) + tally.declined.total(), tally.rejected) == (128, 0)
    assert ours == pytest.approx(np.transpose(theirs))
