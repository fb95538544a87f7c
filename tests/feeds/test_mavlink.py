"""Frames are made, and ours read back, by pymavlink."""

import math
import struct

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pymavlink.dialects.v20 import common
from scipy.stats import rayleigh

from tests.feeds.support import decoder, in_pieces, settings
from uavwatch.feeds.protocols import protocol_of
from uavwatch.intake.fates import Fate
from uavwatch.intake.kinds import Kind
from uavwatch.intake.report import Report

MAC = bytes(range(1, 7)).ljust(20, b"\0")
POSITION = common.MAVLink_global_position_int_message(2500, 223042000, 1141795000, 80_000, 30_000, 100, -200, 50, 0)


def pack(*messages, system=1, component=1, version=2, signed=False):
    link = common.MAVLink(None, srcSystem=system, srcComponent=component)
    link.signing.secret_key, link.signing.sign_outgoing = bytes(32), signed
    return b"".join(message.pack(link, force_mavlink1=version == 1) for message in messages)


@pytest.mark.parametrize("options", [{"version": 1}, {}, {"signed": True}])
def test_a_position_among_other_messages_and_garbage(options):
    others = common.MAVLink_attitude_message(1, 2, 3, 4, 5, 6, 7), common.MAVLink_heartbeat_message(2, 3, 0, 0, 0, 3)
    damaged = bytearray(pack(POSITION, **options))
    damaged[14] ^= 1
    reader = decoder("mavlink")
    (report,) = in_pieces(reader, b"\xfe\x03junk" + damaged + pack(*others, POSITION, *others * 9, **options), 5)
    assert (report.target, report.time, report.lat, report.lon) == ("s/1", 2.5, 22.3042, 114.1795)
    assert (report.alt, report.height, report.vx, report.vy, report.vz) == (80, 30, -2, 1, -0.5)
    assert reader.reply == b""
    assert reader.tally.rejected > 0


def test_zero_zero_is_no_position():
    reader = decoder("mavlink")
    assert reader.decode(pack(common.MAVLink_global_position_int_message(1, 0, 0, 0, 0, 0, 0, 0, 0))) == []
    assert list(reader.tally.unlocated) == ["s/1"]


def test_only_the_best_of_a_vehicles_position_messages_is_used():
    local = common.MAVLink_local_position_ned_message(2500, 1, 2, -3, 0, 0, 0)
    raw = common.MAVLink_gps_raw_int_message(9, 3, 223043000, 1141795000, 1, 1, 1, 100, 9000, 9)
    assert [r.lat for r in decoder("mavlink").decode(pack(local, raw, POSITION, raw, local))] == [22.3043, 22.3042]
    assert [r[2:5] for r in decoder("mavlink", has_origin=False).decode(pack(local, POSITION))] == [(2, 1, 3)]
    reader = decoder("mavlink")
    assert [len(reader.decode(pack(local), arrival)) for arrival in (0, 1, 2)] == [0, 0, 1]


def test_two_vehicles_with_one_system_number_are_two_drones_but_a_restart_is_not():
    reader = decoder("mavlink", "udp")
    names = [reader.decode(pack(POSITION), 0, sender)[0].target for sender in "aabbcbcb"]
    assert names == ["s/1"] * 6 + ["s/1@c", "s/1"]


def test_adsb_uses_only_what_its_flags_vouch_for():
    def vehicle(flags):
        return common.MAVLink_adsb_vehicle_message(
            0xABC123, 10**8, 2 * 10**8, 1, 90_000, 9000, 1200, 150, b"X", 14, 1, flags, 0
        )

    full, bare = decoder("mavlink").decode(pack(vehicle(0b10001111), vehicle(1), vehicle(0b1110)))
    assert full.target == "ABC123"
    assert (full.lat, full.lon, full.ellipsoid, full.vx, full.vz) == pytest.approx((10, 20, 90, 12, 1.5))
    assert all(map(math.isnan, (bare.ellipsoid, bare.vx, bare.vz)))


def test_remote_id_is_listed_before_it_has_a_position_and_named_by_its_serial_number():
    identity = common.MAVLink_open_drone_id_basic_id_message(0, 0, MAC, 1, 2, b"SERIAL1".ljust(20, b"\0"))
    fix = common.MAVLink_open_drone_id_location_message(
        0, 0, MAC, 2, 27000, 500, 6300, 10**8, 2 * 10**8, -1000, 95.5, 0, -1000, 0, 0, 0, 0, 12.5, 0
    )
    reader = decoder("mavlink")
    assert (reader.decode(pack(identity)), list(reader.tally.unlocated)) == ([], ["SERIAL1"])
    (report,) = reader.decode(pack(fix))
    assert (report.target, reader.tally.unlocated) == ("SERIAL1", {})
    assert (report.time, report.lat, report.ellipsoid, report.vx) == pytest.approx((12.5, 10, 95.5, -5))
    assert all(map(math.isnan, (report.height, report.vz)))


def message_pack(messages):
    count = len(messages) // 25
    return pack(common.MAVLink_open_drone_id_message_pack_message(0, 0, MAC, 25, count, messages.ljust(225, b"\0")))


def test_a_remote_id_pack_gives_the_drone_and_not_its_operator():
    drone = struct.pack("<BBBBb2i3H2xH2x", 0x12, 0x22, 90, 40, -3, 10**8, 2 * 10**8, 0, 2200, 2060, 125)
    operator = struct.pack("<BB2i15x", 0x42, 0, 3 * 10**8, 4 * 10**8)
    (report,) = decoder("mavlink").decode(message_pack(drone + operator + b"\x02\x12SERIAL2".ljust(25, b"\0")))
    assert report.target == "SERIAL2"
    assert (report.lat, report.ellipsoid, report.height, report.vx, report.vz) == pytest.approx(
        (10, 100, 30, -10, -1.5)
    )


def test_a_real_remote_id_broadcast(shared):
    capture = (shared / "samples/feeds/remoteid/odid_wifi_bcn_sample.pcap").read_bytes()
    at = capture.index(b"\xfa\x0b\xbc\x0d") + 5
    (report,) = decoder("mavlink").decode(message_pack(capture[at + 3 : at + 3 + 25 * capture[at + 2]]))
    assert (report.target, report.lat, report.lon, report.height) == ("MFG1A0123456789", 45.5457468, -122.9681496, 100)


def test_pymavlink_reads_what_the_simulator_sends():
    reports = [Report("a", vx=-2, vy=1, vz=0.5, lat=22.3042, lon=114.1795, alt=80, height=30), Report("b", 0, 1, 2, 3)]
    data = b"".join(protocol_of("mavlink").encoder(settings("mavlink"), ["a", "b"], 10).frame(2.5, reports))
    fix, local = common.MAVLink(None).parse_buffer(data)
    assert fix.to_dict() == POSITION.to_dict() | {"vz": -50, "hdg": 65535}
    assert (local.get_srcSystem(), local.x, local.y, local.z) == (2, 2, 1, -3)


def message(name, **fields):
    kind = getattr(common, f"MAVLink_{name}_message")
    lengths = dict(zip(kind.ordered_fieldnames, kind.array_lengths, strict=True))
    return kind(**{field: bytes(length) if length else 0 for field, length in lengths.items()} | fields)


def gps(fix_type, name="gps_raw_int", **fields):
    return message(name, **{"lat": 223043000, "lon": 1141795000, "fix_type": fix_type} | fields)


def heartbeat(kind=common.MAV_TYPE_QUADROTOR, **fields):
    return message("heartbeat", type=kind, **fields)


def basic_id(text, kind=1, radio=MAC):
    return message("open_drone_id_basic_id", id_or_mac=radio, id_type=kind, uas_id=text.ljust(20, b"\0"))


def location(radio=MAC, **fields):
    return message("open_drone_id_location", **{"id_or_mac": radio, "latitude": 10**8, "longitude": 10**8} | fields)


STATION = heartbeat(common.MAV_TYPE_GCS)
LOCAL = message("local_position_ned", x=1, y=2)


def test_a_ground_station_in_the_vehicles_system_mutes_only_itself_and_says_so():
    reader = decoder("mavlink")
    reports = reader.decode(pack(heartbeat()) + pack(STATION, POSITION, component=190) + pack(POSITION))
    assert [(report.target, report.emitter) for report in reports] == [("s/1", "1/1")]
    assert (reader.tally.declined, "1/190" in reader.tally.hint) == ({Fate.OWN_POSITION: 1}, True)


def test_a_ground_station_with_the_vehicles_very_numbers_mutes_nothing():
    assert decoder("mavlink").decode(pack(heartbeat(), STATION, POSITION))
    assert decoder("mavlink", own_position="drone").decode(pack(STATION, POSITION))
    reader = decoder("mavlink", "udp")
    reader.decode(pack(STATION), 0, "laptop")
    assert reader.decode(pack(POSITION), 0, "drone")
    assert [len(reader.decode(pack(POSITION), at, "laptop")) for at in (1, 11)] == [0, 1]


@pytest.mark.parametrize("has_origin", [True, False])
@pytest.mark.parametrize("fix_type", [common.GPS_FIX_TYPE_NO_GPS, common.GPS_FIX_TYPE_NO_FIX])
def test_no_position_from_the_loss_of_the_fix_until_it_is_back(fix_type, has_origin):
    reader = decoder("mavlink", has_origin=has_origin)
    assert reader.decode(pack(gps(3), POSITION), 0)
    assert reader.decode(pack(gps(fix_type), POSITION, LOCAL), 1) + reader.decode(pack(POSITION), 60) == []
    assert (reader.tally.declined, list(reader.tally.unlocated)) == ({Fate.NO_FIX: 4}, ["s/1"])
    assert "no satellite fix" in reader.tally.hint
    assert (len(reader.decode(pack(gps(3), POSITION), 71)), reader.tally.unlocated, reader.tally.hint) == (2, {}, "")


@pytest.mark.parametrize(
    ("before", "used"),
    [
        (pack(gps(1)), False),
        (pack(gps(0)), True),  # it has no receiver, and navigates by other means
        (pack(gps(1), component=191), True),
        (pack(gps(3), gps(3, "gps2_raw"), gps(1)), True),
        (pack(gps(3), gps(0, "gps2_raw")), True),
        (pack(gps(3, "gps2_raw"), gps(1), gps(1, "gps2_raw")), False),
    ],
)
def test_whose_fix_counts(before, used):
    reader = decoder("mavlink")
    reader.decode(before)
    assert len(reader.decode(pack(POSITION))) == used


@pytest.mark.parametrize("name", ["gps_raw_int", "gps2_raw"])
@pytest.mark.parametrize(("stated", "sigma"), [(12_500, 12.5), (0, math.nan), (2**32 - 1, math.nan)])
def test_a_receivers_accuracy_goes_with_the_vehicles_position(name, stated, sigma):
    reader = decoder("mavlink")
    reports = reader.decode(pack(gps(3, name, h_acc=stated, v_acc=7, vel=300, cog=9000), POSITION))
    assert [report.accuracy for report in reports] == pytest.approx([sigma] * 2, nan_ok=True)
    assert reports[0].vx == pytest.approx(3)
    assert math.isnan(reader.decode(pack(POSITION), 60)[0].accuracy)


@pytest.mark.parametrize(
    "unknown",
    [
        gps(3, alt=2**31 - 1, vel=65535, cog=100),
        gps(2, alt=5, vel=100, cog=65535),
        message("global_position_int", lat=9**8, alt=2**31 - 1, relative_alt=-(2**31), vx=32767, vy=32767, vz=32767),
        message("adsb_vehicle", lat=9**8, altitude=2**31 - 1, altitude_type=1, hor_velocity=65535, ver_velocity=32767,
                flags=0b10001111),
        message("adsb_vehicle", lat=9**8, altitude=5, hor_velocity=100, heading=65535, flags=0b1111),
        location(altitude_geodetic=-1000, height=-1000, speed_horizontal=25500, speed_vertical=6300, timestamp=65535),
        location(altitude_geodetic=math.nan, height=-1000, speed_horizontal=9, direction=36100, speed_vertical=6300),
    ],
)  # fmt: skip
def test_unknown_values_are_not_numbers(unknown):
    (report,) = decoder("mavlink").decode(pack(unknown))
    assert all(map(math.isnan, (report.alt, report.ellipsoid, report.height, report.accuracy, *report[5:8])))
    assert not report.time > 3600


@pytest.mark.parametrize(
    "unknown",
    [
        message("adsb_vehicle", lat=2**31 - 1, lon=2**31 - 1, flags=1),
        message("global_position_int", lat=2**31 - 1, lon=2**31 - 1),
        message("local_position_ned", x=math.nan),
        location(latitude=0, longitude=0),
    ],
)
def test_an_unknown_position_is_listed(unknown):
    reader = decoder("mavlink", has_origin=False)
    assert (reader.decode(pack(unknown)), reader.tally.declined) == ([], {Fate.NO_FIX: 1})
    assert reader.tally.unlocated


@pytest.mark.parametrize("flags", [2, 0x80])
def test_a_frame_with_an_unknown_incompatibility_flag_is_dropped(flags):
    frame = bytearray(pack(POSITION))
    frame[2] = flags
    frame[-2:] = struct.pack("<H", common.x25crc(frame[1:-2] + bytes([POSITION.crc_extra])).crc)
    reader = decoder("mavlink")
    assert len(reader.decode(frame + pack(POSITION))) == 1
    assert (reader.tally.declined, reader.tally.understood) == ({Fate.UNSUPPORTED: 1}, 1)


@pytest.mark.parametrize(
    "data",
    [
        pack(message("adsb_vehicle", lat=9**8, flags=common.ADSB_FLAGS_VALID_COORDS | common.ADSB_FLAGS_SIMULATED)),
        pack(heartbeat(base_mode=common.MAV_MODE_FLAG_HIL_ENABLED), POSITION),
    ],
)
def test_a_simulated_target_is_passed_on_and_pointed_out(data):
    reader = decoder("mavlink")
    simulated, real = reader.decode(data + pack(heartbeat(base_mode=0xDF), POSITION, system=2))
    assert (simulated.simulated, real.simulated) == (True, False)
    assert reader.tally.hint.startswith(f"{simulated.target} is flagged as simulated")


@pytest.mark.parametrize("name", ["high_latency", "high_latency2", "utm_global_position", "global_position_int_cov"])
def test_a_position_in_a_message_that_is_not_decoded_is_reported(name):
    reader = decoder("mavlink")
    reader.decode(pack(message(name), POSITION, message(name)))
    assert reader.tally.declined == {Fate.UNSUPPORTED: 1, Fate.REDUNDANT: 1}
    assert f"{name.upper()}," in reader.tally.problem


def test_an_aircraft_that_sends_only_heartbeats_is_listed():
    reader = decoder("mavlink")
    for at in range(8):
        reader.decode(pack(heartbeat()) + pack(STATION, system=255) + pack(heartbeat(), POSITION, system=2), at)
    assert (list(reader.tally.unlocated), reader.tally.declined) == (["s/1"], {})


@pytest.mark.parametrize("first", [0, 1])
def test_a_serial_number_and_a_registration_give_one_name_on_both_radios(first):
    identities, reader, wifi = [(b"SN1", 1), (b"REG1", 2)], decoder("mavlink"), b"wifi".ljust(20, b"\0")
    data = b"".join(
        pack(basic_id(*identities[turn % 2], radio), location(radio))
        for radio, start in ((MAC, first), (wifi, 0))
        for turn in range(start, start + 4)
    )
    reports = reader.decode(data)
    assert {report.target for report in reports} == {identities[first][0].decode()}
    assert [report.emitter for report in reports] == ["010203040506"] * 4 + [b"wifi".hex()] * 4
    assert (reader.tally.unlocated, reader.tally.declined) == ({}, {})


def test_the_serial_number_names_a_radio_if_it_comes_in_time_and_a_new_one_is_a_new_drone():
    data = pack(basic_id(b"REG1", 2), basic_id(b"SN1"), location(), basic_id(b"SN2"), location())
    reader = decoder("mavlink")
    assert ([report.target for report in reader.decode(data)], reader.tally.unlocated) == (["SN1", "SN2"], {})


def test_binary_identities_stay_apart():
    reports = decoder("mavlink").decode(pack(basic_id(b"\0\x01", 3), location(), basic_id(b"\0\x02", 3), location()))
    assert [report.target for report in reports] == ["0001", "0002"]


@pytest.mark.parametrize(
    ("code", "radius"),
    [
        (common.MAV_ODID_HOR_ACC_3_METER, 3),
        (common.MAV_ODID_HOR_ACC_0_05NM, 92.6),
        (common.MAV_ODID_HOR_ACC_10NM, 18520),
        (common.MAV_ODID_HOR_ACC_UNKNOWN, math.nan),
        (13, math.nan),
    ],
)
def test_remote_id_accuracy_is_the_sigma_whose_95_percent_radius_is_stated(code, radius):
    packed = struct.pack("<BB3x2i6xB5x", 0x12, 0, 10**8, 10**8, 0x50 | code)
    reports = decoder("mavlink").decode(
        pack(location(horizontal_accuracy=code, vertical_accuracy=5)) + message_pack(packed)
    )
    radii = [rayleigh.ppf(0.95, scale=report.accuracy) for report in reports]
    assert radii == pytest.approx([radius] * 2, nan_ok=True)


POSITIONS = [POSITION, LOCAL, gps(0), gps(1), gps(3), gps(3, "gps2_raw"), location(), location(latitude=0, longitude=0),
             message("adsb_vehicle"), message("global_position_int"), message("high_latency2")]  # fmt: skip
OTHERS = [STATION, heartbeat(), basic_id(b"SN1"), basic_id(b"REG1", 2), message("attitude")]


@given(
    st.lists(st.tuples(st.integers(0, len(POSITIONS + OTHERS) - 1), st.integers(1, 2), st.floats(0, 6))), st.booleans()
)
def test_every_position_message_is_emitted_or_declined_once(sent, has_origin):
    reader, now, emitted = decoder("mavlink", has_origin=has_origin), 0, 0
    for which, component, wait in sent:
        emitted += len(reader.decode(pack((POSITIONS + OTHERS)[which], component=component), now := now + wait))
    assert emitted + reader.tally.declined.total() == sum(which < len(POSITIONS) for which, *_ in sent)


def test_remote_id_says_who_is_flying_in_single_messages_and_in_a_pack():
    def said(name, **fields):
        return message(f"open_drone_id_{name}", id_or_mac=MAC, **fields)

    singly = pack(
        said("system", operator_latitude=3 * 10**8, operator_longitude=4 * 10**8, operator_location_type=1),
        said("self_id", description=b"Survey"),
        said("operator_id", operator_id=b"OP1"),
        basic_id(b"SN1"),
        location(),
    )
    parts = struct.pack("<BB3x2i", 0x12, 0, 10**8, 10**8), struct.pack("<BB2i", 0x42, 1, 3 * 10**8, 4 * 10**8)
    parts += b"\x32\0Survey", b"\x52\0OP1", b"\x02\x12SN1"
    for data in (singly, message_pack(b"".join(part.ljust(25, b"\0") for part in parts))):
        (report,) = decoder("mavlink").decode(data)
        assert (report.identity, report.kind) == (("SN1", "OP1", "", "Survey", 30, 40, False), Kind.DRONE)


def test_adsb_gives_the_callsign_that_its_flag_vouches_for():
    sent = [message("adsb_vehicle", lat=10**8, callsign=b"EIN1  ", emitter_type=3, flags=flags) for flags in (17, 1)]
    named, bare = decoder("mavlink").decode(pack(*sent))
    assert (named.identity.label, named.kind, bare.identity) == ("EIN1", Kind.AIRCRAFT, None)


@pytest.mark.parametrize(("emitter_type", "listed"), [(3, []), (18, []), (14, ["ABC123"]), (0, ["ABC123"])])
def test_adsb_with_no_position_is_listed_only_if_it_may_be_a_drone(emitter_type, listed):
    reader = decoder("mavlink")
    assert reader.decode(pack(message("adsb_vehicle", ICAO_address=0xABC123, emitter_type=emitter_type))) == []
    assert (list(reader.tally.unlocated), reader.tally.declined) == (listed, {Fate.NO_FIX: 1})
