"""Frames are made, and ours read back, by pymavlink."""

import math
import struct

import pytest
from pymavlink.dialects.v20 import common

from tests.feeds.support import decoder, in_pieces, settings
from uavwatch.intake.report import Report
from uavwatch.simulation.encoders import ENCODERS

MAC = bytes(range(1, 7)).ljust(20, b"\0")
POSITION = common.MAVLink_global_position_int_message(2500, 223042000, 1141795000, 80_000, 30_000, 100, -200, 50, 0)


def pack(*messages, system=1, version=2, signed=False):
    link = common.MAVLink(None, srcSystem=system)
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
    location = common.MAVLink_open_drone_id_location_message(
        0, 0, MAC, 2, 27000, 500, 6300, 10**8, 2 * 10**8, -1000, 95.5, 0, -1000, 0, 0, 0, 0, 12.5, 0
    )
    reader = decoder("mavlink")
    assert (reader.decode(pack(identity)), list(reader.tally.unlocated)) == ([], ["SERIAL1"])
    (report,) = reader.decode(pack(location))
    assert (report.target, reader.tally.unlocated) == ("SERIAL1", {})
    assert (report.time, report.lat, report.ellipsoid, report.vx) == pytest.approx((12.5, 10, 95.5, -5))
    assert all(map(math.isnan, (report.height, report.vz)))


def message_pack(messages):
    count = len(messages) // 25
    return pack(common.MAVLink_open_drone_id_message_pack_message(0, 0, MAC, 25, count, messages.ljust(225, b"\0")))


def test_a_remote_id_pack_gives_the_drone_and_not_its_operator():
    location = struct.pack("<BBBBb2i3H2xH2x", 0x12, 0x22, 90, 40, -3, 10**8, 2 * 10**8, 0, 2200, 2060, 125)
    operator = struct.pack("<BB2i15x", 0x42, 0, 3 * 10**8, 4 * 10**8)
    (report,) = decoder("mavlink").decode(message_pack(location + operator + b"\x02\x12SERIAL2".ljust(25, b"\0")))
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
    data = b"".join(ENCODERS["mavlink"](settings("mavlink"), ["a", "b"], 10).frame(2.5, reports))
    fix, local = common.MAVLink(None).parse_buffer(data)
    assert fix.to_dict() == POSITION.to_dict() | {"vz": -50, "hdg": 65535}
    assert (local.get_srcSystem(), local.x, local.y, local.z) == (2, 2, 1, -3)
