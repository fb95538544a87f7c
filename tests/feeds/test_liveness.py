"""When a sensor is healthy, by a clock that the test turns."""

import math

import pytest

from tests.feeds.support import settings
from uavwatch.feeds.liveness import Liveness, Present
from uavwatch.feeds.protocols.base import Tally


def opened(transport="tcp", usual=None, at=0.0, **more):
    liveness = Liveness("s", settings("json", transport, **more), tally := Tally(silence=usual), 0.0)
    liveness.note_open(at)
    return liveness, tally


def states(liveness, *times):
    return [liveness.judge(time).state for time in times]


def test_the_first_heartbeat_has_its_time_from_when_the_link_came_up():
    liveness, _ = opened("mqtt", 90, at=1000)
    assert (states(liveness, 1089, 1091), liveness.judge(1089).fault) == (["connected", "silent"], "")
    liveness.note_heard(1100)
    assert states(liveness, 1189, 1191) == ["receiving", "silent"]


def test_a_link_that_comes_back_does_not_make_a_silent_sensor_healthy():
    liveness, _ = opened(usual=90)
    liveness.note_failure("lost", 1)
    assert liveness.judge(1).fault == "s has failed: 127.0.0.1:1: lost"
    liveness.note_open(100)
    assert states(liveness, 101) == ["silent"]


@pytest.mark.parametrize(("usual", "own", "limit"), [(None, None, 2), (30, None, 30), (30, 5, 5), (math.inf, 5, 5)])
def test_the_sites_silence_wins_over_the_sensors_and_that_over_the_protocols(usual, own, limit):
    liveness, _ = opened(usual=usual, silence=own)
    liveness.note_heard(0)
    assert states(liveness, limit - 0.1, limit + 0.1) == ["receiving", "silent"]


def test_a_fault_that_the_sensor_reports_stands_until_it_is_withdrawn():
    liveness, tally = opened()
    liveness.note_heard(0)
    tally.fault = "its licence is invalid"
    assert liveness.judge(1) == ("failed", tally.fault, "s: its licence is invalid")
    tally.fault = ""
    assert liveness.judge(1) == ("receiving", "", "")


@pytest.mark.parametrize("transport", ["udp", "mqtt"])
def test_an_open_port_or_a_broker_is_no_sign_of_a_sensor_with_no_heartbeat(transport):
    state, detail, fault = opened(transport, math.inf)[0].judge(1e6)
    assert (state, "unnoticed" in detail, fault) == ("connected", True, "")


def test_an_outage_of_a_sensor_with_no_heartbeat_is_dated_from_the_loss_of_its_link():
    liveness, _ = opened("zmq", math.inf)
    liveness.note_heard(0)
    for time in (9000, 9001):
        liveness.note_failure("lost", time)
    assert liveness.age(9002, "failed") == 2


@pytest.mark.parametrize(("transport", "state"), [("tcp", "silent"), ("zmq", "silent"), ("mqtt", "receiving")])
def test_the_simulator_in_a_sensors_place_is_not_the_sensor_between_heartbeats(transport, state):
    liveness, _ = opened(transport, 90)
    liveness.note_heard(0)
    liveness.simulator_has_link = True
    assert states(liveness, 1) == [state]


def test_a_link_that_brings_only_garbage_is_no_sign_of_life():
    liveness, _ = opened("zmq", math.inf)
    liveness.rejected_at = 10
    assert states(liveness, 11, 100) == ["silent", "receiving"]


def test_the_loss_of_one_of_a_listeners_sensors_is_a_fault_for_a_minute_and_then_a_remark():
    liveness, _ = opened("listen", 600)
    liveness.note_linked(0)
    liveness.note_heard(0)
    liveness.callers, liveness.lost["two"] = Present(frozenset({"one"}), True), (10, "it closed the connection")
    assert ["two" in liveness.judge(time).fault for time in (11, 13, 69, 71)] == [False, True, True, False]
    assert (liveness.judge(71).state, "two" in liveness.judge(71).detail) == ("receiving", True)
