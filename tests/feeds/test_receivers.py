"""Each make's dialects, framing and heartbeats."""

import gzip
import json
import lzma
import math
import struct
from functools import partial

import pytest

from tests.feeds.receiver_messages import (
    MAKES,
    NOON,
    REMOTE_ID,
    SERIAL,
    ant,
    dragon,
    line,
    mesh,
    scout,
    scout_status,
    tag,
)
from tests.feeds.support import decoder, in_pieces, nmea, settings
from uavwatch.feeds.protocols import protocol_of
from uavwatch.intake.fates import Fate
from uavwatch.intake.kinds import Kind
from uavwatch.intake.report import Identity, Report

PACKINGS = {
    "lines": b"".join,
    "crlf": lambda lines: b"".join(lines).replace(b"\n", b"\r\n"),
    "run together": lambda lines: b"".join(map(bytes.strip, lines)) + b"\0",
    "array": lambda lines: b"[" + b",".join(lines) + b"]",
    "indented": lambda lines: "\n".join(json.dumps(json.loads(each), indent=1) for each in lines).encode(),
    "gzip": lambda lines: gzip.compress(b"".join(lines)),
    "xz": lambda lines: b"".join(lzma.compress(each.strip() + b"\0", preset=0) for each in lines),
    "lzma": lambda lines: lzma.compress(b"".join(lines), lzma.FORMAT_ALONE, preset=0),
}


def only(protocol, data):
    reader = decoder(protocol, "udp")
    (report,) = reader.decode(data)
    assert not reader.tally.declined
    return report


def unknown(report, fields):
    return all(math.isnan(getattr(report, field)) for field in fields.split())


@pytest.mark.parametrize("packing", PACKINGS)
@pytest.mark.parametrize("protocol", REMOTE_ID)
def test_any_framing_whole_or_in_pieces(protocol, packing):
    data = PACKINGS[packing]([MAKES[protocol](52 + at / 100, time=10 + at) for at in range(3)])
    for transport, size in (("mqtt", len(data)), ("tcp", 3)):
        reader = decoder(protocol, transport)
        fixes = [(report.target, report.lat) for report in in_pieces(reader, data, size)]
        assert (fixes, reader.tally.declined) == ([(SERIAL, 52), (SERIAL, 52.01), (SERIAL, 52.02)], {})


@pytest.mark.parametrize("protocol", MAKES)
@pytest.mark.parametrize("cut", [9, 30, -12])
def test_a_torn_line_costs_only_itself(protocol, cut):
    reader, make = decoder(protocol), MAKES[protocol]
    torn = make(51)[: cut - 20 * (cut < 0)]
    reports = in_pieces(reader, torn + b"\n" + make(52) + make(53, time=11) + make(54, time=12), 7)
    assert ([report.lat for report in reports], reader.tally.rejected) == ([52, 53, 54], 1)


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (gzip.compress(bytes(17 << 20), 1), "unpacks to over"),
        (gzip.compress(tag())[:-9], "cut short"),
        (b"\xfd7zXZ\0" + bytes(30), "damaged"),
        (b"[" * 100_000, "nested"),
        (tag(10**400), "too large"),
    ],
    ids=range(5),
)
def test_unreadable_messages_say_why_and_spare_the_next(data, cause):
    reader = decoder("dronetag", "mqtt")
    assert (reader.decode(data), len(reader.decode(tag()))) == ([], 1)
    assert cause in reader.tally.problem


@pytest.mark.parametrize("sent", MAKES)
@pytest.mark.parametrize("chosen", [*MAKES, "csv", "nmea", "mavlink", "sbs"])
def test_a_message_of_the_wrong_make_names_the_right_one(chosen, sent):
    reader = decoder(chosen, "udp")
    reports = reader.decode(MAKES[sent]())
    assert (len(reports), reader.tally.understood) == (chosen == sent,) * 2
    assert reader.tally.problem.endswith(f"try the protocol {sent}") == (chosen != sent)


@pytest.mark.parametrize(
    ("chosen", "data", "right"),
    [
        ("json", scout(), "dronescout"),
        ("json", lzma.compress(scout(), preset=0), "dronescout"),
        ("dronetag", scout_status(), "dronescout"),
        ("mesh-mapper", scout_status(), "dronescout"),
        ("dronescout", gzip.compress(tag()), "dronetag"),
        ("mesh-mapper", nmea("GPGGA,120000,,,,,0,0,,,M,,M,,"), "nmea"),
        ("wardragon", b'{"x": 1, "y": 2}', "json"),
    ],
    ids=range(7),
)
def test_other_hints(chosen, data, right):
    reader = decoder(chosen, "udp")
    assert (reader.decode(data), reader.tally.understood) == ([], 0)
    assert reader.tally.problem.endswith(f"try the protocol {right}")


@pytest.mark.parametrize("protocol", MAKES)
def test_the_simulator_sends_identity_and_pilot_and_is_alive_under_an_empty_sky(protocol):
    encoder, reader = protocol_of(protocol).encoder(settings(protocol), ["a"], 1), decoder(protocol)
    assert (reader.decode(*encoder.frame(0, [])), reader.tally.understood) == ([], 1)
    flight = [Report("a", NOON + at, vx=3, vy=-4, vz=1, lat=52 + at, lon=5, ellipsoid=90, height=40) for at in (1, 2)]
    _, report = (reader.decode(*encoder.frame(1, [each]))[0] for each in flight)
    assert (report.lat, report.identity.serial, report.identity.pilot_lat, report.identity.pilot_lon) == (
        54,
        "a",
        53,
        5,
    )
    assert protocol == "mesh-mapper" or (report.vx, report.vy, report.vz) == pytest.approx((3, -4, 1))


@pytest.mark.parametrize("protocol", MAKES)
def test_a_drone_with_no_fix_is_listed_and_not_placed(protocol):
    reader = decoder(protocol)
    assert reader.decode(MAKES[protocol](0, 0)) == []
    assert (list(reader.tally.unlocated), reader.tally.declined) == ([SERIAL], {Fate.NO_FIX: 1})


@pytest.mark.parametrize("protocol", ["dronescout", "dronetag", "wardragon"])
@pytest.mark.parametrize("order", [1, -1])
def test_the_serial_number_is_the_name_in_either_place(protocol, order):
    assert only(protocol, MAKES[protocol](ids=[(2, "FA3REG"), (1, SERIAL)][::order])).target == SERIAL
    assert only(protocol, MAKES[protocol](ids=[(2, "FA3REG")])).target == "FA3REG"
    assert only(protocol, MAKES[protocol](ids=[])).target == "s/0a:00:00:00:00:01"


@pytest.mark.parametrize("size", [920, 921])
def test_dronescout_gives_every_value(size):
    report = only("dronescout", scout(pilot=(52.1, 5.1), size=size))
    assert (report.vx, report.vy, report.vz, report.ellipsoid, report.height) == pytest.approx((10, 0, 1, 100, 55))
    assert (report.time, report.kind, report.accuracy) == (NOON + 10, Kind.DRONE, pytest.approx(3 / 2.4477, 1e-4))
    assert report.identity == Identity(SERIAL, "NLD87astrdge12k8", "DJI Mini 3", "Roof survey", 52.1, 5.1, False)


def test_dronescout_unknowns_obstacles_binary_ids_and_the_turn_of_the_hour():
    bare = only("dronescout", scout(course=361, speed=255, climb=63, geo=-1000, height=-1000, time=65535, received=7))
    assert (unknown(bare, "vx vy vz ellipsoid height"), bare.time) == (True, NOON + 7)
    assert only("dronescout", scout(airframe=14)).kind == Kind.OTHER
    assert only("dronescout", scout(ids=[(3, b"\0\x01\xff")])).target == "0001ff"
    assert only("dronescout", scout(time=3599.5, received=0.2)).time == NOON - 0.5


def test_a_dronescout_structure_of_another_size_is_not_guessed_at():
    reader = decoder("dronescout")
    assert (reader.decode(scout(size=600)), reader.tally.declined) == ([], {Fate.UNSUPPORTED: 1})


def test_dronescouts_own_place_is_no_drone_and_its_aircraft_are_aircraft():
    reader, lines = (
        decoder("dronescout"),
        "MSG,1,1,1,4CA123,1,,,,,EIN1,,,,,,,,,,,0;MSG,3,1,1,4CA123,1,,,,,,900H,,,52.5,5.5,,,,,,0;",
    )
    own = {"sensor ID": "ds1", "latitude": 52, "longitude": 5}
    messages = [{"location": own}, {"mobile network": own}, {"aircraft": own | {"SBS": lines}}]
    (report,) = reader.decode(b"".join(line({"protocol": 1.0} | each) for each in messages))
    assert (report.target, report.kind, report.lat, report.identity.label) == ("4CA123", Kind.AIRCRAFT, 52.5, "EIN1")
    assert not reader.tally.declined


def test_each_receiver_on_a_broker_has_its_own_licence_and_its_own_silence():
    reader = decoder("dronescout", "mqtt")
    reader.decode(scout_status("invalid license") + scout_status(unit="ds2"), 0)
    assert reader.tally.fault == "the receiver ds1 has an invalid licence, so it will report no drones"
    reader.decode(scout_status(), 60)
    assert reader.tally.fault == ""
    reader.decode(scout(), 81)
    assert reader.tally.fault == "the receiver ds2 has fallen silent"
    reader.decode(scout(unit="ds2"), 81.1)
    assert reader.tally.fault == ""


def test_other_traffic_on_a_broker_does_not_count_against_a_receiver_that_is_heard():
    reader = decoder("dronescout", "mqtt")
    for message in (b'{"door": "open"}', scout_status(), b'{"door": "shut"}', b"21.5", b"online"):
        reader.decode(message)
    assert reader.tally.declined == {Fate.UNREADABLE: 1, Fate.NOT_WANTED: 3}


@pytest.mark.parametrize(
    ("protocol", "heartbeat"),
    [
        ("dronescout", scout_status()),
        ("dronetag", b'{"sn": "T1", "receivers": 2, "gnss_position": [52, 5], "timestamp": 1}\n'),
        ("mesh-mapper", b'{"heartbeat":"Device is active and running."}\r\n'),
        ("mesh-mapper", b'{"status":"active","mode":"dual"}\r\n'),
        ("mesh-mapper", b'{"   [+] Device is active and scanning..."}\r\n'),
        ("antsdr", b"=\n"),
    ],
    ids=range(6),
)
def test_heartbeats_show_life_and_their_pace_sets_the_patience(protocol, heartbeat):
    reader = decoder(protocol)
    assert [reader.decode(heartbeat, 20.0 * beat) for beat in range(3)] == [[]] * 3
    assert (reader.tally.understood, reader.tally.rejected, reader.tally.silence) == (3, 0, 30)


def test_dronetag_takes_text_nulls_and_unknowns():
    report = only("dronetag", tag("52.5", AltitudeGeo="80.5", Height=None, Direction=361, SpeedHorizontal=4))
    assert (report.lat, report.ellipsoid, report.time, unknown(report, "vx height")) == (52.5, 80.5, NOON + 10, True)
    reader = decoder("dronetag")
    assert (reader.decode(tag(odid={"Location": None})), list(reader.tally.unlocated)) == ([], [SERIAL])


@pytest.mark.parametrize("tech", ["AB", "AL", "OG", "UT"])
def test_dronetags_aircraft(tech):
    airliner = partial(tag, ids=[(0, "4CA123")], tech=tech, odid={"SelfID": {"Desc": "EIN1"}})
    report, reader = only("dronetag", airliner()), decoder("dronetag")
    assert (report.target, report.kind, report.identity.label) == ("4CA123", Kind.AIRCRAFT, "EIN1")
    assert (reader.decode(airliner(0, 0)), reader.tally.unlocated) == ([], {})


@pytest.mark.parametrize(
    ("stated", "radius"),
    [("<3 m", 3), ("<7.408 km (4 NM)", 7408), (">=18.52 km (10 NM) or Unknown", math.nan), (10, 10)],
)
def test_wardragons_text(stated, radius):
    system = {"System Message": {"latitude": "Unknown", "longitude": "Unknown"}}
    values = {"geodetic_altitude": "Undefined", "height_agl": "-2.5 m", "speed": "20.5 m/s", "vert_speed": "63.0 m/s"}
    report = only("wardragon", dragon(more=[system], direction=180, horizontal_accuracy=stated, **values))
    assert (report.vy, report.height, 2.4477 * report.accuracy) == pytest.approx(
        (-20.5, -2.5, radius), 1e-4, nan_ok=True
    )
    assert (report.time, unknown(report, "ellipsoid vz"), report.identity.has_pilot) == (10, True, False)


def test_wardragons_esp32_does_not_put_the_pilot_at_the_drone():
    place = {"latitude": 52, "longitude": 5}
    message = {"index": 1, "Basic ID": {"id": SERIAL}, "Location/Vector Message": place | {"timestamp": 77}}
    report = only("wardragon", line(message | {"System Message": place}))
    assert (report.identity.has_pilot, unknown(report, "time")) == (False, True)
    system = place | {"operator_lat": 52.1, "operator_lon": 5.1}
    assert only("wardragon", line(message | {"System Message": system})).identity[4:] == (52.1, 5.1, False)


def test_wardragons_dji_goes_by_height_and_an_alert_has_no_position():
    more = [{"System Message": {"home_lat": 52.2, "home_lon": 5.2}}, {"Frequency Message": {"frequency": 2414.5}}]
    report = only("wardragon", dragon(more=more, geodetic_altitude=91.0, height_agl=60.0, speed=9.9))
    assert (report.height, unknown(report, "ellipsoid vx"), report.identity[4:]) == (60, True, (52.2, 5.2, True))
    reader = decoder("wardragon")
    assert reader.decode(dragon(ids=[(1, "drone-alert-2414")], more=more)) == []
    assert (list(reader.tally.unlocated), reader.tally.hint) == (["drone-alert-2414"], "")


def test_two_drones_in_one_wardragon_list_stay_two():
    parts = json.loads(dragon()) + json.loads(dragon(53, ids=[(1, "B")], mac="02:02"))
    assert [(each.target, each.lat) for each in decoder("wardragon").decode(line(parts))] == [(SERIAL, 52), ("B", 53)]


def test_mesh_mappers_noise_is_neither_a_report_nor_a_fault():
    noise = b"ESP-ROM:esp32s3-20210327\r\nrst:0x1 (POWERON)\r\n[HOME] Ready\r\n[MESH] 3 nodes {ok}\r\n====\r\n"
    reader = decoder("mesh-mapper")
    (report,) = in_pieces(reader, noise + mesh(drone_altitude=-1000, band="5GHz", node_id="A1"), 5)
    assert (unknown(report, "ellipsoid time vx"), reader.tally.understood, reader.tally.rejected) == (True, 1, 0)


@pytest.mark.parametrize("before", [b"", b"[MESH] ", b"a1b2: ", b"12:00:01.123 -> ", b"\x1b[0m"])
@pytest.mark.parametrize(
    ("sent", "name"), [(b"AB1", "AB1"), (b'A"B', 'A"B'), (b"A\\qB", "A\\qB"), (b"A\x01B", "AB"), (b"A}B", "A}B")]
)
def test_mesh_mapper_reads_a_report_after_other_text_and_with_an_unescaped_id(before, sent, name):
    reader = decoder("mesh-mapper")
    (report,) = in_pieces(reader, before + mesh().replace(SERIAL.encode(), sent), 7)
    sound = only("mesh-mapper", mesh())
    assert (report.target, reader.tally.rejected) == (name, 0)
    assert (report.lat, report.lon, report.ellipsoid) == (sound.lat, sound.lon, sound.ellipsoid)
    assert report.identity[4:] == sound.identity[4:]


def test_mesh_mapper_does_not_mix_a_torn_report_with_the_next():
    reader, first = decoder("mesh-mapper"), mesh(51)
    assert reader.decode(first[: first.index(b'"drone_long"')] + mesh(52)) == []
    assert reader.tally.rejected == 1


def test_mesh_mapper_keeps_one_name_for_a_drone_that_sends_two_ids_in_turn():
    data = b"".join(mesh(52 + at / 1e4, ids=[(0, (SERIAL, "FA3REG")[at % 2])]) for at in range(4))
    assert [report.target for report in decoder("mesh-mapper").decode(data)] == [SERIAL] * 4


@pytest.mark.parametrize("transport", ["listen", "udp"])
@pytest.mark.parametrize("tail", [b";\n", b"\r\n", b";\xff\0\n\x80=\n", b";"])
def test_antsdr_lines_span_reads_and_end_in_anything(transport, tail):
    reader = decoder("antsdr", transport)
    first, second = in_pieces(reader, b"boot\n" + ant(tail=tail) + ant(53, time=11, pilot="0,0", tail=tail), 11)
    assert (first.lat, first.lon, first.height, first.vx, first.vy, first.vz) == pytest.approx((52, 5, 55, 10, 0, 1))
    assert first.identity == second.identity == Identity(SERIAL, "", "DJI Air 3", "", 52.1, 5.1, False)
    assert (unknown(first, "alt ellipsoid"), first.time, reader.tally.rejected) == (True, NOON + 10, 0)


def test_antsdr_without_a_time_or_a_pilot_and_when_encrypted():
    report = only("antsdr", ant(pilot="0,0").rpartition(b",")[0] + b";\n")
    assert (unknown(report, "time"), report.identity[4:]) == (True, (52.2, 5.2, True))
    assert unknown(only("antsdr", ant(link="4")), "vx")
    reader = decoder("antsdr")
    assert reader.decode(b"dji_O,4,2414.5,-90,dji(0a1b),,0,0,0,0,0,0,0|0,0|0|0,0;\n") == []
    assert list(reader.tally.unlocated) == ["DJI 0a1b"]


@pytest.mark.parametrize("length", [227, 232])
def test_antsdrs_old_firmware(length):
    def frame(serial, lat, height):
        numbers = 52.1, 5.1, lat, 5, height, 91, 52.2, 5.2, 2414.5, 3, 4, 1
        return struct.pack("<HBH64s64sB12dh", 0x0A0A, 1, length, serial, b"Mavic 2", 41, *numbers, -80)

    reader = decoder("antsdr")
    (report,) = in_pieces(reader, frame(b"SN1", 52, 55) + frame(b"\x93\x07", 12.5, 3e200), 9)
    assert (report.target, report.lat, report.height, report.vx, report.identity.pilot_lon) == ("SN1", 52, 55, 3, 5.1)
    assert (reader.tally.declined, reader.tally.silence) == ({Fate.NO_FIX: 1}, math.inf)


@pytest.mark.parametrize("protocol", MAKES)
def test_a_drone_a_hair_from_zero_is_listed_with_no_position(protocol):
    reader = decoder(protocol, "udp")
    assert reader.decode(MAKES[protocol](lat=2e-5, lon=1e-5)) == []
    assert (list(reader.tally.unlocated), reader.tally.declined) == ([SERIAL], {Fate.NO_FIX: 1})
