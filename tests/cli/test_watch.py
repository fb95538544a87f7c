"""The real `watch` against the real `simulate`."""

import json
import socket
import sys
import time

import numpy as np
import pytest
from mcap.reader import make_reader
from scipy.spatial import KDTree

from tests.support import box, free_address, running, send_to, table, uavwatch, wait_for, write_site
from uavwatch.logs.opening import open_log
from uavwatch.support.errors import LogError

posix_only = pytest.mark.skipif(sys.platform == "win32", reason="needs pseudo-terminals and signals")
ORIGIN = {"lat": 22.3042, "lon": 114.1795, "alt": 10}


def every_feed(folder):
    feeds = {"vicon-udp": {"udp": free_address()}, "vicon-datastream": {"tcp": free_address(socket.SOCK_STREAM)}}
    for protocol in ("json", "csv", "nmea", "mavlink"):
        feeds[f"{protocol} udp"] = {"udp": free_address()}
        feeds[f"{protocol} tcp"] = {"tcp": free_address(socket.SOCK_STREAM)}
        feeds[f"{protocol} serial"] = {"serial": str(folder / protocol)}
    feeds["json tcp"] |= {"fields": {"lat": "drone_lat", "lon": "drone_long"}, "units": {"altitude": "ft"}}
    sensor = {"position_sigma": 0.004, "offset": [3, -2, 0.5], "rotation": 0.6}
    return {
        name: {**sensor, "feed": {"protocol": name.split()[0], "silence": 0.7, **feed}} for name, feed in feeds.items()
    }


def recorded(path):
    try:
        return open_log(path)[0]
    except LogError:
        return None


def all_are_simulated(path, wanted):
    log = recorded(path)
    healths = log.recorded.health[-1][1] if log and log.recorded.health else ()
    return healths and all(("simulated reports are arriving" in health.detail) == wanted for health in healths)


@pytest.fixture(params=["generated", "real"])
def flight(request, tmp_path):
    if request.param == "real":
        return request.getfixturevalue("shared") / "flights/indoor/crazyflie_figure8_fast.csv"
    times = np.arange(0, 90, 0.02)
    rows = np.column_stack([times, np.cos(times / 2), np.sin(times), 1 + times / 100])
    np.savetxt(tmp_path / "flight.csv", rows, delimiter=",", header="time,x,y,z", comments="")
    return tmp_path / "flight.csv"


@posix_only
def test_every_protocol_and_transport_through_unplugging_and_a_restart(tmp_path, flight):
    sensors, record, live = every_feed(tmp_path), tmp_path / "watch.mcap", tmp_path / "live.csv"
    path = np.loadtxt(flight, delimiter=",", skiprows=1)[:, 1:]
    site = write_site(
        tmp_path / "site.yaml",
        preset="indoor",
        origin=ORIGIN,
        sensors=sensors,
        zones=[box("Pad", *path[0, :2].tolist(), 0.3, 0.3)],
    )
    with running("watch", site, "--headless", "--record", record, "--output", live, ready="watching") as watch:
        for _ in range(2):
            with running("simulate", flight, "--site", site, ready="playing"):
                wait_for(lambda: all_are_simulated(record, True))
                time.sleep(3)
            wait_for(lambda: all_are_simulated(record, False))
    assert watch.returncode == 0
    assert "CRITICAL" in watch.said[0]
    log = recorded(record)
    assert log.detections.simulated.all()
    assert set(table(live.read_text())["simulated"]) == {"true"}
    assert {(each.state == "receiving", each.rate) for _, healths in log.recorded.health for each in healths} == {
        (False, 0)
    }
    assert "came from the simulator" in watch.said[1]
    for name in sensors:
        values = log.detections.values[(log.detections.sensors == name) & np.isfinite(log.detections.values["x"])]
        assert len(values) > 20, name
        assert KDTree(path).query(values[["x", "y", "z"]].tolist())[0].max() < 0.04, name
    assert uavwatch("assess", record).stdout == live.read_text()
    with record.open("rb") as file:
        topics = {channel.topic for channel in make_reader(file).get_summary().channels.values()}
    assert topics == {
        "/site",
        "/steps",
        "/shown",
        "/tracks",
        "/faults",
        "/warnings",
        "/health",
        *(f"/raw/{name}" for name in sensors),
    }


@pytest.fixture
def simple(tmp_path):
    address = free_address()
    sensors = {"camera": {"feed": {"protocol": "json", "udp": address}}}
    return address, lambda **more: write_site(
        tmp_path / "site.yaml", sensors=sensors, zones=[box("Yard", 0, 0, 2, 2)], **more
    )


def hover(address, seconds, x=0.0):
    for _ in range(round(seconds * 20)):
        send_to(address, json.dumps({"target": "uav", "x": x, "y": 0}).encode())
        time.sleep(0.05)


@posix_only
def test_a_killed_watch_leaves_a_recording_that_opens_and_is_never_overwritten(tmp_path, simple):
    (address, site), record = simple, tmp_path / "watch.mcap"
    with running("watch", site(), "--headless", "--record", record, ready="watching") as watch:
        hover(address, 2)
        killed = time.time()
        watch.kill()
    result, before = uavwatch("assess", record), record.read_bytes()
    assert "cut short" in result.stderr
    assert table(result.stdout)["time"][-1] >= killed - 0.5
    assert set(table(result.stdout)["level"]) == {"critical"}
    again = uavwatch("watch", site(), "--headless", "--record", record, "--duration", 0.3)
    assert (again.returncode, record.read_bytes()) == (0, before)
    assert "watch-2.mcap" in again.stderr


@posix_only
def test_each_part_of_a_long_watch_replays_exactly_by_itself(tmp_path, simple):
    (address, site), live = simple, tmp_path / "live.csv"
    site = site(recording={"folder": "kept", "roll_minutes": 0.015})
    with running("watch", site, "--headless", "--output", live, ready="watching"):
        hover(address, 1.5, x=1.3)
        hover(address, 1.5, x=1.1)
    parts = sorted((tmp_path / "kept").iterdir(), key=lambda part: (len(part.name), part.name))
    replayed = [line for part in parts for line in uavwatch("assess", part).stdout.splitlines()[1:]]
    assert len(parts) >= 3
    assert replayed == live.read_text().splitlines()[1:]


@pytest.mark.skipif(sys.platform != "linux", reason="needs /dev/full")
def test_a_full_disk_is_a_fault_while_warnings_go_on_and_are_sent_out(simple):
    address, site = simple
    with socket.socket(type=socket.SOCK_DGRAM) as listener:
        listener.bind(("127.0.0.1", 0))
        listener.settimeout(30)
        site = site(output={"udp": f"127.0.0.1:{listener.getsockname()[1]}"})
        with running("watch", site, "--headless", "--record", "/dev/full", ready="watching") as watch:
            hover(address, 0.5)
            raised, lost = (json.loads(listener.recv(4096)) for _ in range(2))
    assert "NOT recording" in watch.ready_line
    assert "No space left" in watch.said[0]
    assert (raised["track"], raised["zone"], raised["level"], lost["level"]) == ("uav", "Yard", "critical", "lost")


def test_a_site_with_no_feed_is_refused(tmp_path):
    result = uavwatch("watch", write_site(tmp_path / "site.yaml"), "--headless")
    assert (result.returncode, "none has a feed" in result.stderr) == (2, True)


def test_the_window_watches_for_its_duration(simple):
    result = uavwatch("watch", simple[1](), "--duration", 0.5)
    assert (result.returncode, "\nwatching camera" in f"\n{result.stderr}") == (0, True)
