"""Stamps in UTC tell how late reports are, so that a drone is drawn where it is now."""

import json
import os
from datetime import UTC, datetime
from pathlib import Path

import numpy as np
import pytest

from tests.support import circle
from tests.tracking.errors import errors, holds, velocity_of
from uavwatch.feeds.protocols import protocol_of
from uavwatch.feeds.protocols.base import Tally
from uavwatch.intake.intake import Intake
from uavwatch.intake.report import Report, Reports
from uavwatch.monitor import Monitor
from uavwatch.site.validation import make_site

NOW = 1_780_318_795.0  # five seconds before an hour
SAMPLES = Path(os.environ.get("UAVWATCH_SAMPLES", "/nowhere")) / "flights/remote_id"
ORIGIN = {"lat": 60.13, "lon": 24.515, "alt": 16}


def site_of(protocol="json", clock="auto", latency=0.0, policy="robustness"):
    sensor = {"latency": latency, "feed": {"protocol": protocol, "udp": "127.0.0.1:5005", "clock": clock}}
    risk, zones = {"policy": policy, "horizon": 1}, [circle("Yard", 5000, 0, 50)]
    return make_site(preset="outdoor", origin=ORIGIN, sensors={"rid": sensor}, zones=zones, risk=risk)


def ages(site, stamp, delay, past_hour=False):
    intake, found = Intake(site, "feed"), []
    for second in range(30):
        report = Report("uav", stamp(NOW + second), x=second, y=0, past_hour=past_hour)
        arrival = NOW + second + delay
        found.append(arrival - intake.take(Reports.of([report], "rid", [arrival])).detections.values["time"][0])
    return np.array(found), intake.remark_on("rid")


@pytest.mark.parametrize(
    ("protocol", "stamp"),
    [("json", float), ("nmea", lambda time: time % 86400), ("mavlink", lambda time: time % 3600 + 1e-3)],
)
def test_a_plausible_delay_is_believed_and_said(protocol, stamp):
    found, remark = ages(site_of(protocol), stamp, 3.0, past_hour=protocol == "mavlink")
    assert np.median(found) == pytest.approx(3, abs=0.01)
    assert found[-20:] == pytest.approx(3, abs=0.01)
    assert "3.0 s old" in remark
    assert "feed.clock" in remark


@pytest.mark.parametrize(
    ("settings", "delay", "age"),
    [
        ({}, -4, 0),
        ({}, 0.1, 0),
        ({}, 18, 0),
        ({"clock": "own"}, 3, 0),
        ({"clock": "utc"}, 18, 18),
        ({"latency": 2}, 3, 3),
        ({"latency": 4}, 3, 4),
    ],
)
def test_any_other_is_the_clocks_error_unless_the_site_says(settings, delay, age):
    assert ages(site_of(**settings), float, delay)[0] == pytest.approx(age, abs=1e-3)


def test_a_time_since_starting_is_not_taken_for_utc():
    assert ages(site_of("mavlink"), lambda time: time - NOW + NOW % 3600, 3.0)[0] == pytest.approx(0, abs=1e-3)


def play(site, messages, arrivals):
    """The snapshots of a JSON feed."""
    decoder = protocol_of("json").decoder("rid", site.sensors["rid"].feed, Tally(), True)
    intake, monitor, steps = Intake(site, "feed"), Monitor(site), np.ceil(arrivals * 10).astype(int)
    for step in range(steps.min(), steps.max() + 1):
        rows = np.flatnonzero(steps == step)
        decoded = [decoder.decode(json.dumps(messages[row]).encode() + b"\n", arrivals[row], "")[0] for row in rows]
        yield monitor.step_to(step, intake.take(Reports.of(decoded, "rid", arrivals[rows], True)).detections)


def test_a_slow_clock_taken_for_a_delay_never_shows_an_intruder_as_safe():
    times = np.arange(60) / 2  # it crosses the zone from 15 to 25 s
    messages = [{"time": NOW + time - 6, "target": "uav", "x": 4800 + 10 * time, "y": 0} for time in times]
    inside = [each for each in play(site_of(), messages, NOW + times) if 15 <= each.time - NOW <= 24.5]
    assert all(each.alarms.standing.any() or each.doubts for each in inside)
    assert "feed.clock" in inside[0].advice[0]


def check(snapshots, truth, start, end):
    judged = [each for each in snapshots if start <= each.time - NOW <= end]
    assert {each.names for each in judged} == {("uav",)}
    now = [(each.tracks[0], truth(each.time - NOW)) for each in judged]
    assert np.mean([holds(*pair) for pair in now]) >= 0.9
    assert np.mean([holds(each.tubes[0, -1], truth(each.time - NOW + 1)) for each in judged]) >= 0.9
    assert not any(each.account.faults for each in judged)
    assert "set tracks.lateness" in judged[-1].advice[0]
    return np.median([abs(track["x"] + 1j * track["y"] - place) for track, place in now])


def test_late_remote_id_is_drawn_where_the_drone_is_now():
    def flight(time):
        return 9 * time + 25j * np.sin(time / 9)

    random, times = np.random.default_rng(3), np.arange(120.0)
    seen, velocities = flight(times) + errors(120, 0.2, 1.5, 0.9, random), velocity_of(flight, times)
    stamps = [datetime.fromtimestamp(NOW + time, UTC).isoformat() for time in times]
    messages = [
        {"time": stamp, "target": "uav", "x": at.real, "y": at.imag, "vx": v.real, "vy": v.imag, "accuracy": 1}
        for stamp, at, v in zip(stamps, seen, velocities, strict=True)
    ]
    arrivals = np.maximum.accumulate(NOW + times + 2.7 + random.gamma(3, 0.4, 120).clip(max=4))
    assert check(play(site_of(), messages, arrivals), flight, 10, 118) < 6  # it flies 35 m during the delay


@pytest.mark.skipif(not SAMPLES.is_dir(), reason="UAVWATCH_SAMPLES does not hold the real flights")
@pytest.mark.parametrize("policy", ["robustness", "probability"])
@pytest.mark.parametrize("flight", ["flight1", "flight2"])
def test_real_remote_id_holds_the_drones_own_log(flight, policy):
    site = site_of(policy=policy)
    sent, log = (
        np.genfromtxt(SAMPLES / f"{flight}_{part}.csv", delimiter=",", names=True) for part in ("remote_id", "onboard")
    )
    fields = "lat", "lon", "alt", "vx", "vy", "vz", "accuracy"
    messages = [{"time": NOW + row["time"], "target": "uav", **{key: row[key] for key in fields}} for row in sent]
    x, y = site.origin.to_local(log["lat"], log["lon"])
    span = max(log["time"][0], 10), min(log["time"][-1], sent["time"][-1]) - 1
    snapshots = play(site, messages, NOW + sent["received"])
    assert check(snapshots, lambda time: np.interp(time, log["time"], x + 1j * y), *span) < 6
