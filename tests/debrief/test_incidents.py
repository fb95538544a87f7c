import math
from dataclasses import replace

import numpy as np
import pytest
from numpy.lib.recfunctions import append_fields

from tests.debrief.support import Page, debrief_of, flown, incident_rows
from tests.support import box, circle, run, straight
from uavwatch.alarms.actions import Action
from uavwatch.logs.player import Player

YARD = box("Yard", 6.03, 0, 2, 4)  # from x = 5.03 to 7.03
ACROSS = straight((0, 0), (1, 0), 14)


def test_a_chord_of_a_circle_gives_the_figures_of_its_geometry():
    flight = straight((0, 0.6), (0.8, 0), 16, begin=100)
    debrief = debrief_of([circle("Pad", 5.03, 0, 1)], flight)
    (incident,) = debrief.incidents
    assert incident.entry == pytest.approx(100 + (5.03 - 0.8) / 0.8, abs=0.01)
    assert incident.time_inside == pytest.approx(1.6 / 0.8, abs=0.01)
    assert incident.depth == pytest.approx(0.4, abs=0.005)
    assert incident.place == pytest.approx((5.03, 0.6), abs=0.05)
    shown = {snapshot.time: snapshot.verdicts["level"].max(initial=0) for snapshot in run(debrief.site, flight)}
    warned, alerted = ([time for time, level in shown.items() if level >= least] for least in (1, 2))
    assert incident.warning_gained == incident.entry - warned[0] > 0
    assert incident.alert_gained == incident.entry - alerted[0]
    assert incident.end == pytest.approx(warned[-1] + 0.1)
    assert (str(incident.peak), incident.ending, incident.closest) == ("critical", "cleared", None)
    assert incident.entry_seen
    assert "inside Pad" in incident.explanation


def test_a_near_miss_has_a_closest_approach_and_no_entry(tmp_path):
    (row,) = incident_rows(debrief_of([circle("Pad", 5, 0, 1)], straight((0, 1.15), (1, 0), 12)), tmp_path)
    assert float(row["closest_approach"]) == pytest.approx(0.15, abs=0.005)
    assert (row["entry"], row["depth"], row["warning_gained"], float(row["time_inside"])) == ("", "", "", 0)


def test_leaving_a_keep_in_zone_reads_as_an_exit(tmp_path):
    debrief = debrief_of([circle("Cage", 0, 0, 3.02, keep="in")], straight((0, 0), (0, 1), 5))
    (incident,) = debrief.incidents
    assert (incident.entry, incident.depth, incident.time_inside) == pytest.approx((3.02, 1.98, 1.98), abs=0.01)
    assert incident.ending == "log ended"
    summary = Page.of(debrief, tmp_path).text("summary")
    assert "uav left Cage at 00:03.0" in summary
    assert "entered" not in summary


def test_each_spell_and_each_zone_is_its_own_incident():
    zones = [box("Near", 6, 0, 6, 2), box("Far", 7, 0, 6, 2)]
    incidents = debrief_of(zones, flown(40, lambda t: 2.5 - 2.5 * np.cos(t * math.tau / 20))).incidents
    assert [each.zone.name for each in incidents] == ["Near", "Far"] * 2
    assert [each.depth for each in incidents] == pytest.approx([1] * 4, abs=0.05)  # the boxes are 2 m high
    assert incidents[2].first_warning == pytest.approx(incidents[0].first_warning + 20, abs=0.11)


def test_a_fence_crossed_between_two_steps_is_an_entry():
    (incident,) = debrief_of([box("Fence", 20.2, 0, 0.02, 9)], straight((0, 0), (4, 0), 9)).incidents
    assert (incident.entry, incident.depth) == pytest.approx((20.19 / 4, 0), abs=0.01)


def test_a_track_that_coasts_in_and_is_lost_says_so(tmp_path):
    flights = straight((0, 0), (1, 0), 4), straight((0, 9), (0, 0), 12, target="other")
    debrief = debrief_of([YARD], *flights, actions=[Action("acknowledge", "uav", "Yard", time=10)])
    (incident,) = debrief.incidents
    assert (incident.ending, incident.entry_seen, incident.acknowledged) == ("lost", False, 10)
    told = Page.of(debrief, tmp_path).text("incidents")
    assert "No report confirms the entry. Raised after the drone's last report. Track lost" in told


def test_a_drone_that_appears_inside_gained_no_warning():
    (incident,) = debrief_of([YARD], straight((6, 0), (0, 0), 3)).incidents
    assert (incident.began_inside, incident.warning_gained) == (True, 0)
    assert incident.time_inside == pytest.approx(3 - incident.first_warning)


def test_only_the_first_acknowledgement_of_that_alarm_counts():
    times = {1.0: "uav", 5.2: "other", 5.5: "uav", 6.5: "uav"}
    actions = [Action("acknowledge", drone, "Yard", time=time) for time, drone in times.items()]
    (incident,) = debrief_of([YARD], ACROSS, actions=actions).incidents
    assert incident.time_to_acknowledge == 5.5 - incident.first_warning


@pytest.mark.parametrize(("kind", "cells"), [("shelve", ("yes", "no")), ("authorise", ("no", "yes"))])
def test_a_suppressed_alarm_is_still_an_incident(tmp_path, kind, cells):
    debrief = debrief_of([YARD], ACROSS, actions=[Action(kind, "uav", "Yard", seconds=60, time=1)])
    (row,) = incident_rows(debrief, tmp_path)
    assert (row["shelved"], row["authorised"]) == cells
    assert float(row["time_inside"]) == pytest.approx(2, abs=0.01)


def test_the_probability_of_entry_is_given_at_the_first_warning_and_at_its_peak(tmp_path, monkeypatch):
    def with_probability(*arguments):
        for snapshot in Player(*arguments):
            rows = snapshot.alarms.rows.copy()
            if "entry_probability" not in rows.dtype.names:
                rows = append_fields(rows, "entry_probability", np.zeros(len(rows)), usemask=False)
            rows["entry_probability"] = {6.0: 0.75, 6.5: math.nan}.get(snapshot.time, 0.25)
            yield replace(snapshot, alarms=replace(snapshot.alarms, rows=rows))

    monkeypatch.setattr("uavwatch.debrief.reviewing.Player", with_probability)
    debrief = debrief_of([YARD], ACROSS)
    (row,) = incident_rows(debrief, tmp_path)
    assert (row["first_entry_probability"], row["peak_entry_probability"]) == ("0.25", "0.75")
    assert "25 % at first peak 75 %" in Page.of(debrief, tmp_path).text("incidents")


def test_progress_rises_to_one_and_can_cancel():
    parts = []
    debrief_of([YARD], ACROSS, progress=parts.append)
    assert parts == sorted(parts)
    assert parts[0] < 0.1 < parts[-2] <= parts[-1] == 1

    def cancel(_):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        debrief_of([YARD], ACROSS, progress=cancel)


def test_outages_are_judged_by_each_sensors_own_rate():
    camera = [straight((0, 0), (0, 0), 10), straight((0, 0), (0, 0), 16, begin=14)]
    scans = [straight((n, 5), (0, 0), 28, rate=0.5, target=f"u{n}", sensor="radar", begin=n / 1000) for n in range(5)]
    stops = straight((0, 0), (0, 0), 20, sensor="beacon")
    outages = debrief_of([], *camera, *scans, stops).outages
    assert [(each.sensor, each.start, each.end) for each in outages] == [("camera", 10, 14), ("beacon", 20, 30)]
