"""Simulated traffic is marked, kept from real drones' tracks, and says nothing of a sensor."""

import csv
import json
import socket
from contextlib import closing

import numpy as np
import pytest

import uavwatch
from tests.feeds.support import settings
from tests.runtime.support import table_of
from tests.support import box, free_address, send_to, table, wait_for, write_site
from uavwatch.alarms.actions import Action
from uavwatch.cli.main import main
from uavwatch.feeds.feed import Feed
from uavwatch.feeds.simulator_mark import MARK, MarkReader
from uavwatch.intake.detections import Detections
from uavwatch.intake.fates import Fate
from uavwatch.logs.recording.format import state_from_json, to_json
from uavwatch.monitor import Monitor
from uavwatch.runtime.changes import LevelChanges
from uavwatch.sharing.udp import UdpOutput
from uavwatch.simulation.broadcast import Broadcast
from uavwatch.simulation.trial import trial_flight
from uavwatch.site.validation import make_site

YARD = [box("Yard", 0, 0, 2, 2)]


def reports(step, real=None, simulated=None, x=0.0):
    """A real and a simulated drone of these names, a few millimetres apart."""
    noise = np.random.default_rng(step).normal(0, 0.01, 2)
    return Detections.join(
        [
            Detections.of(step / 10, sensor, name, x=x + error, y=0.0, simulated=flag)
            for name, sensor, flag, error in ((simulated, "a", 1, noise[0]), (real, "b", np.nan, noise[1]))
            if name is not None
        ]
    )


@pytest.mark.parametrize("policy", ["robustness", "probability"])
@pytest.mark.parametrize(("real", "simulated"), [("uav", "uav"), ("", ""), ("", "trial"), ("uav", "")])
def test_a_real_drone_is_judged_exactly_as_if_nothing_were_simulated(real, simulated, policy):
    site = make_site(zones=YARD, risk={"policy": policy}, tracks={"limit": 1})
    alone, mixed, resumed = Monitor(site), Monitor(site), Monitor(site)
    for step in range(40):
        name, x = real if step > 12 else None, step / 20 - 2.5
        expected, shown = (
            monitor.step(step / 10, reports(step, name, other, x))
            for monitor, other in ((alone, None), (mixed, simulated))
        )
        rows, rows_alone = (list(csv.DictReader(table_of([each], site).splitlines())) for each in (shown, expected))
        assert [row for row in rows if row["simulated"] == "false"] == rows_alone
        if step == 25:
            resumed.restore(state_from_json(to_json(mixed.state())))
        elif step > 25:
            again = resumed.step(step / 10, reports(step, name, simulated, x))
            assert table_of([again], site) == table_of([shown], site)
    assert (shown.simulated.tolist(), len({*shown.names})) == ([False, True], 2)
    assert shown.verdicts["level"].all()
    assert [shown.sightings.holders(row, 3) for row in (0, 1)] == [["b"], ["a"]]
    assert shown.account.rows() == [("a", Fate.SIMULATED, 40), *expected.account.rows()]
    assert (shown.account.faults, shown.advice, shown.learnt) == ((), expected.advice, expected.learnt)


def test_a_simulated_drone_does_not_take_up_a_lost_real_one():
    monitor = Monitor(make_site(zones=YARD))
    for step in range(200):
        shown = monitor.step(step / 10, reports(step, "uav" if step < 10 else None, "uav" if step > 180 else None))
    alarms = {shown.alarms.drone(alarm): alarm["track"] < 0 for alarm in shown.alarms.rows}
    assert alarms == {"uav": True, "uav (simulated)": False}


@pytest.mark.parametrize("simulated_until", [10, 200])
def test_a_real_drone_does_not_inherit_a_simulated_ones_authorisation(simulated_until):
    monitor = Monitor(make_site(zones=YARD))
    for step in range(200):
        if step == 5:
            monitor.act(Action(time=0.5, kind="authorise", track="uav", zone="Yard"))
        names = "uav" if step > 180 else None, "uav" if step < simulated_until else None
        shown = monitor.step(step / 10, reports(step, *names))
    assert "uav" in [shown.alarms.drone(alarm) for alarm in shown.alarms.rows[shown.alarms.sounding]]


def test_the_udp_output_says_which_drone_is_simulated_when_a_real_one_takes_its_name():
    with socket.socket(type=socket.SOCK_DGRAM) as listener, closing(UdpOutput()) as output:
        listener.bind(("127.0.0.1", 0))
        listener.settimeout(30)
        site = make_site(zones=YARD, output={"udp": f"127.0.0.1:{listener.getsockname()[1]}"})
        monitor, changes, heard = Monitor(site), LevelChanges(), {}
        output.change_site(site)
        for step in range(20):
            shown = monitor.step(step / 10, reports(step, "uav" if step > 9 else None, "uav"))
            output.publish(shown, sent := changes.of(shown))
            for message in (json.loads(listener.recv(1000)) for _ in sent):
                heard[message["track"]] = message["level"], message["simulated"]
    assert heard == {"uav": ("critical", False), "uav (simulated)": ("critical", True)}


@pytest.mark.parametrize("suffix", ["csv", "jsonl"])
def test_a_logs_flag_reaches_the_table_the_account_the_summary_and_the_api(tmp_path, capsys, suffix):
    flags = {"test": True, "plain": False, "odd": "maybe"}
    rows = [
        {"time": step / 10, "sensor": "s", "target": name, "x": x, "y": step / 99, "simulated": flag}
        for step in (*range(10), 9)
        for x, (name, flag) in enumerate(flags.items())
    ]
    lines = [",".join(map(str, row)) for row in (rows[0], *(row.values() for row in rows))]
    (log := tmp_path / f"log.{suffix}").write_text(
        "\n".join(lines if suffix == "csv" else map(json.dumps, rows)) + "\n"
    )
    assert main(["assess", str(log), "--account", str(tmp_path / "account.csv")]) == 0
    said, wanted = capsys.readouterr(), {("test", True), ("plain", False), ("odd", False)}
    columns = table(said.out)
    assert set(zip(columns["track"], columns["simulated"] == "true", strict=True)) == wanted
    assert "1 track came from the simulator or a sensor's test: test" in said.err
    account = table((tmp_path / "account.csv").read_text())
    assert dict(zip(account["fate"], account["count"], strict=True)) == {"used": 20, "simulated": 11, Fate.REPEATED: 2}
    engine = uavwatch.Engine(write_site(tmp_path / "site.yaml"))
    for assessments in (uavwatch.assess(log), engine.step(0, rows[:3])):
        assert {(each.track, each.simulated) for each in assessments} == wanted


def test_a_generated_log_is_simulated(tmp_path):
    assert main(["simulate", "--duration", "1", "--output", str(log := tmp_path / "log.csv")]) == 0
    assert {each.simulated for each in uavwatch.assess(log)} == {True}


def test_the_simulator_and_a_test_target_leave_a_sensor_silent_and_a_real_report_stays_real():
    address, clock, taken = free_address(), [0.0], []
    site = make_site(sensors={"s": {"feed": {"protocol": "json", "udp": address}}})
    feed = Feed("s", site, lambda: clock[0])

    def has(name):
        taken.append(feed.take()[0].detections)
        return name in Detections.join(taken).targets

    try:
        assert feed.tried.wait(30)
        clock[0] = 10.0
        Broadcast(site, [trial_flight(site)]).run(0)
        send_to(address, b"garbage" + MARK, b'{"target": "nowhere", "simulated": true}')
        send_to(address, b'{"target": "test", "x": 1, "y": 2, "simulated": true}')
        wait_for(lambda: has("test"))
        health = feed.health()
        assert (health.fault, health.rate, health.rejected, health.unlocated) == ("s is silent", 0, 0, ())
        send_to(address, b'{"target": "real", "x": 1, "y": 2}')
        wait_for(lambda: has("real") and feed.health().state == "receiving")
    finally:
        feed.stop()
    every = Detections.join(taken)
    assert dict(zip(every.targets, every.simulated, strict=True)) == {"trial": True, "test": True, "real": False}


@pytest.mark.parametrize("size", [1, 7, 40])
def test_a_serial_line_is_real_again_after_the_simulator(size):
    marks, sent = MarkReader(settings("json", "serial")), (MARK + b"one \n") * 3
    pieces = [marks.read(sent[at : at + size], 0.0) for at in range(0, len(sent), size)]
    assert b"".join(data for data, simulated in pieces if simulated).lstrip() == b"one \n" * 3
    assert not b"".join(data for data, simulated in pieces if not simulated).strip()
    assert marks.read(b"real \t", 3.0) == (b"real \t", False)
