import math
import os
import socket
import struct
import subprocess

import numpy as np
import pytest

from tests.feeds.support import decoder, in_pieces
from tests.support import free_address, running, write_site


def datagram(frame, *objects, size=256):
    """Laid out by byte offset, independently of the decoder's structures."""
    data = bytearray(b"\xaa" * size)
    data[:5] = frame.to_bytes(4, "little") + bytes([len(objects)])
    for at, (name, *position) in zip(range(5, size, 75), objects, strict=False):
        data[at : at + 51] = b"\0\x48\0" + name.encode().ljust(24, b"\0") + struct.pack("<3d", *position)
    return bytes(data)


def where(reports):
    return {report.target: (report.x, report.y, report.z) for report in reports}


def test_each_object_keeps_its_own_position_however_they_are_ordered_or_split():
    reader, a, b, c = decoder("vicon-udp"), ("a", 1000, 2000, 500), ("b" * 24, -250, 0, 750), ("c", 1, 1, 1)
    expected = {"a": (1, 2, 0.5), "b" * 24: (-0.25, 0, 0.75), "c": (0.001, 0.001, 0.001)}
    assert where(reader.decode(datagram(7, a, b, c))) == expected
    assert where(reader.decode(datagram(8, c, b)) + reader.decode(datagram(8, a))) == expected


@pytest.mark.parametrize("hidden", [[("a", 0, 0, 0)], [("a", math.nan, 1, 1)], []])
def test_an_occluded_object_is_never_at_the_origin_and_the_others_carry_on(hidden):
    reader = decoder("vicon-udp")
    frames = [[("a", 5, 5, 5)], hidden, [("a", 6, 6, 6)]]
    seen = [sorted(where(reader.decode(datagram(n, *frame, ("b", 9, 9, n))))) for n, frame in enumerate(frames)]
    assert (seen, reader.tally.hint) == ([["a", "b"], ["b"], ["a", "b"]], "")


def test_a_subject_that_is_never_seen_gets_a_hint():
    reader = decoder("vicon-udp")
    reader.decode(datagram(1, ("ghost", 0, 0, 0)))
    assert reader.tally.hint.startswith("ghost is listed but never seen")


def test_unknown_items_are_stepped_over_and_short_datagrams_counted():
    reader, good = decoder("vicon-udp"), datagram(1, ("a", 1000, 0, 0))
    assert where(reader.decode(good[:4] + b"\2" + b"\x09\3\0abc" + good[5:])) == {"a": (1, 0, 0)}
    assert (reader.decode(good[:60]), reader.tally.rejected) == ([], 1)


def test_the_frame_rate_is_measured_and_survives_a_stall_and_a_restart():
    reader = decoder("vicon-udp")
    frames = [(n, n / 120) for n in range(5000, 5300)] + [(n, 5540 / 120) for n in range(5300, 5540)]
    frames += [(n, 48 + n / 120) for n in range(120)]
    times = np.array([reader.decode(datagram(n, ("a", 1, 1, n)), arrival)[0].time for n, arrival in frames])
    np.testing.assert_allclose(np.delete(np.diff(times), 539)[120:], 1 / 120, rtol=0.01)


def packet(*blocks):
    body = b"".join(struct.pack("<II", kind, len(content)) + content for kind, content in blocks)
    return b"\x01\x00\x2b\x1a" + struct.pack("<I", len(body)) + body


def text(name):
    return struct.pack("<I", len(name)) + name.encode()


def subject(number, name):
    segments = [
        struct.pack("<II6f", 7, 8, *[0] * 6) + text("rotor"),
        struct.pack("<II6f", 0, 7, *[0] * 6) + text("root"),
    ]
    return 2, struct.pack("<I", number) + text(name) + struct.pack("<I", 2) + b"".join(segments) + bytes(8)


def pose(number, *position):
    return 9, struct.pack("<III12dI12d", number, 2, 8, *[9e3] * 12, 7, *position, *[0] * 9)


def frame(number):
    return 5, struct.pack("<I", number)


def test_the_datastream_client_subscribes_to_what_it_needs():
    reader = decoder("vicon-datastream")
    reader.decode(packet((100001, struct.pack("<6I", 5, 1, 2, 5, 9, 77))))
    push_mode = bytes.fromhex("01002b1a 09000000 a2860100 01000000 01")
    assert reader.reply == packet((100001, struct.pack("<5I", 4, 1, 2, 5, 9))) + push_mode


@pytest.mark.parametrize("size", [1, 13, 10_000])
def test_datastream_roots_occlusion_unchanged_blocks_and_garbage(size):
    latency = 26, struct.pack("<I", 1) + text("solve") + struct.pack("<d", 0.004)
    stream = [
        packet(
            (1, struct.pack("<q", 675_000)),
            subject(1, "a"),
            subject(2, "b"),
            latency,
            frame(10),
            pose(1, 1e3, 2e3, 3e3),
            pose(2, 5, 5, 5),
        ),
        b"garbage\x01\x00\x2b\x1a\xff\xff\xff\xff",
        packet(frame(11), (999, b"?"), pose(2, 4e3, 5e3, 6e3)),
        packet((100004, struct.pack("<3I", 0, 1, 9)), frame(12)),
        packet((100004, struct.pack("<4I", 0, 2, 1, 2)), (37, b"\1"), frame(13), pose(1, 1e3, 2e3, 3e3)),
    ]
    reader = decoder("vicon-datastream")
    reports = in_pieces(reader, b"".join(stream), size)
    assert [(r.target, round(r.time, 6), r.x, r.y, r.z) for r in reports] == [
        ("a", 0.05, 1, 2, 3),
        ("b", 0.05, 0.005, 0.005, 0.005),
        ("b", 0.055, 4, 5, 6),
        ("b", 0.06, 4, 5, 6),
        ("a", 0.065, 1, -3, 2),
    ]
    assert reports[0].delay == 0.004
    assert reader.tally.rejected > 0


VICON_CLIENT = """
import sys, motioncapture
client = motioncapture.connect("vicon", {"hostname": sys.argv[1]})
for _ in range(20):
    client.waitForNextFrame()
print(sorted((name, *(round(float(v), 2) for v in body.position)) for name, body in client.rigidBodies.items()))
"""


def test_vicons_own_client_reads_the_simulated_server(tmp_path):
    if not (python := os.environ.get("UAVWATCH_VICON_PYTHON")):
        pytest.skip("motioncapture has no build for this Python; set UAVWATCH_VICON_PYTHON to one that has it")
    address = free_address(socket.SOCK_STREAM)
    sensor = {"position_sigma": 1e-5, "feed": {"protocol": "vicon-datastream", "tcp": address}}
    (log := tmp_path / "log.csv").write_text(
        "time,target,x,y,z\n0,a,1,2,3\n99,a,1,2,3\n0,b,-4,5,6\n99,b,-4,5,6\n98,occluded,1,1,1\n99,occluded,1,1,1\n"
    )
    with running("simulate", log, "--site", write_site(tmp_path / "site.yaml", sensors={"v": sensor}), ready="playing"):
        seen = subprocess.check_output([python, "-c", VICON_CLIENT, address], text=True, timeout=60)
    assert seen.splitlines()[-1] == "[('a', 1.0, 2.0, 3.0), ('b', -4.0, 5.0, 6.0)]"
