"""The same messages over a socket, from a file and through `Engine.step`."""

import json
import warnings
from collections import Counter

import numpy as np
import pytest
import yaml

import uavwatch
from tests.feeds.support import decoder, nmea
from tests.support import free_address, send_to, wait_for
from uavwatch.feeds.hub import FeedHub
from uavwatch.intake.detections import Detections
from uavwatch.intake.fates import Fate
from uavwatch.logs.opening import open_log
from uavwatch.logs.player import Player
from uavwatch.monitor import Monitor
from uavwatch.site.file import load_site
from uavwatch.site.validation import make_site

STEPS = 40
GEOGRAPHIC = ("timestamp", "drone_id", "latitude", "longitude", "altitude")
PLACED = {"offset": [40, -7, 2], "rotation": 0.3, "latency": 0.2, "local_targets": True}
VENDOR = {"fields": {"time": "when", "target": "who", "x": "a", "y": "b", "z": "c"}, "units": {"length": "cm"}}


def messages(keys):
    """A drone that flies at a zone, with every kind of bad report among its own."""
    for step in range(STEPS):
        place = (22.0, 114.0014 - 1e-5 * step, 70) if keys == GEOGRAPHIC else (14_000 - 100 * step, 300, 3000)
        good = dict(zip(keys, (step / 10, 7.0 if step % 2 else 7, *place), strict=True))
        bad = {5: good, 10: good | {keys[3]: None}, 15: good | {keys[4]: 1e30}, 20: good | {keys[1]: "wand"}}
        yield [good, bad[step]] if step in bad else [good]


def as_line(message, protocol):
    cells = ("" if value is None else str(value) for value in message.values())
    return (json.dumps(message) if protocol == "json" else ",".join(cells)) + "\n"


def write_site(folder, sensor, **feed):
    settings = {
        "version": 1,
        "origin": {"lat": 22, "lon": 114, "alt": 40},
        "sensors": {"s": sensor | {"feed": {"udp": free_address(), **feed}}},
        "zones": [{"name": "Yard", "circle": {"center": [0, 0], "radius": 110}}],
    }
    (path := folder / "site.yaml").write_text(yaml.safe_dump(settings))
    return path


def live(site, datagrams):
    """Each datagram arrives on its own step, by a clock that the test sets."""
    now, monitor, snapshots = [0.0], Monitor(site), []
    hub = FeedHub(site, lambda: now[0], lambda *_: None)
    try:
        wait_for(lambda: hub.all_tried)
        for step, datagram in enumerate(datagrams):
            now[0] = step / 10
            send_to(site.sensors["s"].feed.udp, datagram.encode())
            wait_for(lambda: hub.health()[0].age == 0)
            detections, _, declined = hub.take(now[0])
            snapshots.append(monitor.step(now[0], detections, declined))
    finally:
        hub.close()
    return snapshots


@pytest.mark.parametrize("protocol", ["json", "csv"])
@pytest.mark.parametrize(("keys", "feed"), [(GEOGRAPHIC, {}), (("when", "who", "a", "b", "c"), VENDOR)])
def test_a_socket_and_a_file_give_the_same_detections_warnings_and_account(tmp_path, protocol, keys, feed):
    site = load_site(write_site(tmp_path, PLACED, protocol=protocol, objects=["7"], **feed))
    datagrams = ["".join(as_line(message, protocol) for message in step) for step in messages(keys)]
    datagrams[0] = (",".join(keys) + "\n") * (protocol == "csv") + datagrams[0]
    (path := tmp_path / "log").write_text("".join(datagrams))
    heard, read = live(site, datagrams), list(Player(*open_log(path, site)))
    first, second = (Detections.join([snapshot.detections for snapshot in run]) for run in (heard, read))
    assert first.targets.tolist() == second.targets.tolist() == ["s/7"] * STEPS
    np.testing.assert_allclose(first.values.tolist(), second.values.tolist(), atol=1e-9)
    assert first.values["z"][0] == (30 if keys == GEOGRAPHIC else 32)
    levels = [[snapshot.verdicts["level"].tolist() for snapshot in run] for run in (heard, read)]
    assert levels[0] == levels[1]
    assert heard[-1].account.rows() == read[-1].account.rows()
    assert heard[-1].account.declined == {
        ("s", Fate.REPEATED): 1,
        ("s", Fate.IMPLAUSIBLE): 2,
        ("s", Fate.NOT_WANTED): 1,
    }


def test_a_program_gets_what_a_file_gives(tmp_path):
    site = write_site(tmp_path, {}, protocol="json")
    steps = [[message | {"sensor": "S"} for message in step] for step in messages(GEOGRAPHIC)]
    (path := tmp_path / "log").write_text("".join(json.dumps(step) + "\n" for step in steps))
    engine = uavwatch.Engine(site)
    with pytest.warns(RuntimeWarning, match="only one of lat and lon|too large"):
        rows = [row for step, reports in enumerate(steps) for row in engine.step(step / 10, reports)]
    assert rows == list(uavwatch.assess(path, site))
    assert "critical" in {row.level for row in rows}
    assert engine.account() == list(Player(*open_log(path, load_site(site))))[-1].account.rows()
    assert sum(count for *_, count in engine.account()) == sum(map(len, steps))


def test_a_programs_reports_are_already_in_the_sites_frame(tmp_path):
    engine = uavwatch.Engine(write_site(tmp_path, PLACED, protocol="json", objects=["other"], units={"length": "mm"}))
    with warnings.catch_warnings(action="error"):
        (drone,) = engine.step(0, [{"sensor": "s", "target": "a", "x": 500, "y": np.float32(2)}])
    assert (drone.track, drone.x, drone.y, engine.faults) == ("a", pytest.approx(500), pytest.approx(2), ())


def declined_in(log):
    return sum((Counter(counts) for _, counts in log.declined), Counter())


def test_skipped_rows_count_under_their_sensors_and_heartbeats_do_not(tmp_path):
    rows = [f"{n},a,u,{n},0" for n in range(6)] + ["6,b,u,oops,0", ",b,u,1,1", "7,a,u,,", "8,a,,,", "9e9,b,u,1,1"]
    (path := tmp_path / "log.csv").write_text("\n".join(["time,sensor,target,x,y", *rows]))
    fates = [("b", Fate.UNREADABLE), ("b", Fate.NO_TIME), ("a", Fate.NO_FIX), ("b", Fate.IMPLAUSIBLE)]
    assert declined_in(open_log(path)[0]) == dict.fromkeys(fates, 1)


def test_repeats_are_found_in_a_long_log_and_mirror_images_are_not_repeats(tmp_path):
    rows = [f"{n},s,{sign * (n + 1)},{sign}" for n in range(900) for sign in (1, -1)]
    (path := tmp_path / "log.csv").write_text("\n".join(["time,sensor,x,y", *rows, *rows[40:47]]))
    log, _ = open_log(path)
    assert (len(log.detections), declined_in(log)) == (1800, {("s", Fate.REPEATED): 7})


def test_a_capture_accounts_for_what_its_decoder_declined(tmp_path):
    gga = "GPGGA,12000{},4807.038,N,01131.000,E,{},08,0.9,545.4,M,,M,,"
    (path := tmp_path / "log").write_bytes(nmea(gga.format(0, 1), gga.format(1, 0), *[gga.format(2, 1)] * 3))
    log, _ = open_log(path)
    assert (len(log.detections), declined_in(log)) == (2, {("nmea", Fate.NO_FIX): 1, ("nmea", Fate.REPEATED): 2})


def test_a_virtual_sensors_source_is_kept_as_the_truth(tmp_path):
    (path := tmp_path / "log.csv").write_text("time,x,y\n" + "".join(f"{n / 10},{n},0\n" for n in range(20)))
    log, _ = open_log(path, make_site(sensors={"camera": {"virtual": {"source": "vicon", "rate": 5}}}))
    assert (len(log.detections), declined_in(log)) == (10, {("vicon", Fate.TRUTH): 20})


def test_a_log_that_names_its_sensors_stays_in_metres_and_says_so(tmp_path):
    site = load_site(write_site(tmp_path, {}, protocol="csv", units={"length": "mm"}))
    (path := tmp_path / "log.csv").write_text("time,sensor,x,y\n0,s,1,2\n")
    log, _ = open_log(path, site)
    assert (log.detections.values["x"][0], "no feed's units" in log.notes[0]) == (1, True)


def test_a_file_with_no_header_has_its_feeds_columns(tmp_path):
    site = load_site(write_site(tmp_path, {}, protocol="csv", columns=["y", "x", "time"], units={"length": "km"}))
    (path := tmp_path / "log.csv").write_text("1,2,0\n1,2,1\n")
    assert open_log(path, site)[0].detections.values[["time", "x", "y"]].tolist() == [(0, 2000, 1000), (1, 2000, 1000)]


@pytest.mark.parametrize(("ids", "last"), [(range(300), ""), ([4, 5] * 3, "5"), (["scout"], "scout")])
def test_a_feeds_id_is_a_name_unless_it_counts_messages(ids, last):
    data = "".join(json.dumps({"id": each, "x": 1, "y": 2}) + "\n" for each in ids)
    assert decoder("json").decode(data.encode())[-1].target == last


def test_a_height_that_follows_its_position_is_used(tmp_path):
    rmc, gga = (
        "GPRMC,12000{},A,4807.038,N,01131.000,E,0,,010125,,",
        "GPGGA,12000{},4807.038,N,01131.000,E,1,8,1,{},M,,M,,",
    )
    (path := tmp_path / "log").write_bytes(nmea(rmc.format(0), gga.format(0, 500), rmc.format(1), gga.format(1, 512)))
    log, _ = open_log(path)
    assert np.nanmax(log.detections.values["z"]) == 12
    assert ("nmea", Fate.NO_FIX) not in declined_in(log)


def test_other_keys_cannot_cost_a_feed_a_position_under_its_own_names():
    others = {"drone": "\x1b[32ma\x1b[0m", "callsign": "b", "alt_baro": 1, "alt_geom": 2, "timestamp": "just now"}
    (report,) = decoder("json").decode(json.dumps({"lat": 22, "lon": 114, **others}).encode() + b"\n")
    assert (report.target, report.lat, np.isnan([report.alt, report.time]).all()) == ("a", 22, True)
