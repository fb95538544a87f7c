import re

import numpy as np
import pyproj
import pytest

from tests.debrief.support import Page, debrief_of, flown, incident_rows, points_of
from tests.runtime.support import NOON
from tests.support import DATA, box, circle, straight
from uavwatch.alarms.actions import Action
from uavwatch.debrief.event_finder import EventFinder
from uavwatch.debrief.events import Event, EventStore
from uavwatch.debrief.reviewing import review
from uavwatch.debrief.summary import headline
from uavwatch.logs.log import Log
from uavwatch.logs.opening import open_log
from uavwatch.logs.player import Player
from uavwatch.site.validation import make_site, revise

PAD = circle("Pad", 5, 0, 1)
ACROSS = straight((0, 0), (1, 0), 12)
TWENTY = [circle(f"Zone {n}", 5, 0, 2 - n / 20) for n in range(20)]


def texts(events):
    return [str(event) for event in events]


def test_twenty_zones_make_no_more_entries_than_one():
    one, twenty = (debrief_of(zones, ACROSS).events for zones in (TWENTY[:1], TWENTY))
    assert [re.sub(r" and (\d+ more zones|Zone \d+)", "", text) for text in texts(twenty)] == texts(one)
    (entry,) = [event for event in twenty if "inside" in event.text]
    assert (entry.text, len(entry.details)) == ("CRITICAL uav inside Zone 0 and 19 more zones", 20)
    assert entry.time == pytest.approx(3, abs=0.11)


def test_a_zone_entered_later_and_a_second_entry_are_news():
    zones = [box("County", 0, 0, 99, 99), circle("Pad", 20, 0, 1)]
    events = debrief_of(zones, straight((0, 0), (1, 0), 21)).events
    assert [text for text in texts(events) if "inside" in text] == [f"CRITICAL uav inside {z['name']}" for z in zones]
    weaving = flown(11, lambda t: 3.9 + 0.3 * np.sin(t) + 0j)
    assert texts(debrief_of([PAD], weaving, alarms={"hold": 0.5}).events).count("CRITICAL uav inside Pad") == 2


def test_a_lost_drone_is_reported_where_it_was_last_seen(tmp_path):
    debrief = debrief_of([PAD], straight((0, 0), (1, 0), 4.5), straight((0, 9), (0, 0), 12, target="other"))
    assert "Last report 00:04.5 at x 4.5 m, y 0.0 m" in Page.of(debrief, tmp_path).text("incidents")


def test_a_drone_lost_inside_and_an_authorised_one_are_told_as_such():
    flights = straight((5, 0), (0, 0), 2), straight((5, 0.8), (0, 0), 12, target="ours")
    told = texts(debrief_of([PAD], *flights, actions=[Action("authorise", "ours", "Pad", "survey")]).events)
    assert {"LOST uav, last inside Pad", "CRITICAL ours inside Pad, authorised"} <= set(told)


def test_a_track_that_only_coasts_out_is_not_said_to_have_left():
    flights = straight((0, 0), (1, 0), 5.9), straight((0, 9), (0, 0), 12, target="other")
    events = debrief_of([PAD], *flights, tracks={"timeout": 30}, alarms={"hold": 0.5}).events
    reassuring = [event.text for event in events if event.over or "out of" in event.text]
    assert reassuring == []
    assert "confirms" not in " ".join(texts(debrief_of([PAD], ACROSS).events))


def test_a_fault_is_one_entry_though_its_figures_tick_and_it_flickers():
    finder = EventFinder()
    for time, faults in enumerate(
        [["cam-2 is silent for 5 s"], ["cam-2 is silent for 6 s"], [], *[["cam-2 is silent for 8 s"]] * 2, []]
    ):
        finder.follow_faults(time, tuple(faults), make_site())
    finder.follow_faults(60, ("cam-2 is silent for 5 s",), make_site())
    assert [(event.time, event.over) for event in finder.events.entries] == [(0, False), (5, True), (60, False)]


def test_sensors_whose_names_differ_by_a_number_have_their_own_faults():
    finder, site = EventFinder(), make_site(sensors={"mast 1": {}, "mast 2": {}})
    finder.follow_faults(0, ("mast 1 is silent",), site)
    finder.follow_faults(1, ("mast 2 is silent",), site)
    assert texts(finder.events.entries) == [
        "FAULT mast 1 is silent",
        "Fault over: mast 1 is silent",
        "FAULT mast 2 is silent",
    ]


def test_an_edit_says_what_changed_in_plain_words():
    finder, site = EventFinder(), make_site(zones=[PAD])
    finder.edit(1, site, revise(site, zones=[circle("Pad", 6, 0, 1)], risk={"policy": "probability"}))
    finder.edit(2, site, revise(site, zones=TWENTY))
    finder.edit(3, site, revise(site))
    first, second = finder.events.entries
    assert first.text == "Site edited: Zone Pad: moved or reshaped; risk policy from worst case to probability"
    assert (second.text.endswith("and 18 more changes"), len(second.details)) == (True, 21)


def test_what_there_is_no_room_for_is_counted():
    store = EventStore(most=3)
    first, *_ = [store.add(Event(time, "note", "")) for time in range(5)]
    store.reword(first, "too late", ())
    assert ([event.time for event in store.events.entries], store.events.dropped) == ([2, 3, 4], 2)


def test_a_version_1_recording_has_its_events():
    debrief = review(*open_log(DATA / "version1_watches" / "shelved.mcap"))
    assert {"alarm", "action"} <= {event.kind for event in debrief.events}
    assert sorted(times := [event.time for event in debrief.events]) == times


def test_the_report_tells_one_incident_with_its_zones_its_place_and_who_answered(in_zurich, tmp_path):
    answers = [Action("acknowledge", "uav", zone["name"], time=NOON + 5, operator="Ana <R>") for zone in TWENTY]
    notes = [Action("note", text="Police told", time=NOON + 99, operator="Ben")]
    flight, origin = straight((0, 0), (1, 0), 12, begin=NOON), {"lat": -33.9, "lon": -70.7}
    debrief = debrief_of(TWENTY, flight, actions=answers + notes, origin=origin)
    page, rows = Page.of(debrief, tmp_path), incident_rows(debrief, tmp_path)
    assert headline(debrief) == "1 incident: a drone entered a zone."
    assert [len(page.find("incidents", tag)) for tag in ("article", "svg", "tbody")] == [1, 1, 20]
    assert len(page.find("plots", "article")) == 1
    assert re.search(
        r"inside Zone 0 and 19 more zones.* 14:00:05.0 12:00:05.0 00:05.0 Acknowledged uav → Zone 0 and 19 more zones"
        r".* Ana <R> .*out of Zone 0 and 19 more zones for 4.0 s.* 14:01:39.0 .*Note: Police told Ben",
        page.text("summary"),
    )
    assert page.text("incidents").count("14:00:05.0 (12:00:05.0 UTC) by Ana <R>") == 1
    lon, lat, _ = pyproj.Geod(ellps="WGS84").fwd(origin["lon"], origin["lat"], 90, 5)
    assert f"Deepest at {lat:.5f}, {lon:.5f}" in page.text("incidents")
    assert [row["incident"] for row in rows] == [str(n + 1) for n in range(20)]
    assert {(row["report_incident"], row["acknowledged_by"]) for row in rows} == {("1", "Ana <R>")}
    assert (float(rows[0]["lat"]), float(rows[0]["lon"])) == pytest.approx((lat, lon), abs=1e-6)


def test_each_incident_is_mapped_at_its_own_scale(tmp_path):
    far = straight((3000, 0), (1, 0), 12, target="far")
    page = Page.of(debrief_of([PAD, circle("Far", 3005, 0, 1)], ACROSS, far), tmp_path)
    assert max(np.ptp(points_of(zone)[:, 0]) for zone in page.find("map", "path", "zone")) < 2
    assert [np.ptp(points_of(zone)[:, 0]) > 50 for zone in page.find("incidents", "path", "zone worst")] == [True] * 2


def test_a_simulated_drone_is_marked_and_not_counted(tmp_path):
    trial = straight((0, 0.5), (1, 0), 12, target="trial")
    trial.values["simulated"] = 1
    debrief = debrief_of(
        [PAD], trial, straight((0, 9), (0, 0), 12), actions=[Action("acknowledge", "trial", "Pad", time=5)]
    )
    page = Page.of(debrief, tmp_path)
    assert headline(debrief) == "No real drone raised a warning."
    assert "1 drone · 121 reports" in page.text("")
    assert "Left out of these counts: 1 simulated drone, in 1 incident." in page.text("summary")
    assert "SIMULATED Incident 1: trial" in page.text("incidents")
    assert {(event.kind, str(event)[:9]) for event in debrief.events} == {
        ("alarm", "SIMULATED"),
        ("action", "SIMULATED"),
    }
    assert [row["simulated"] for row in incident_rows(debrief, tmp_path)] == ["yes"]


def test_steps_that_begin_just_after_a_drone_has_left_a_zone_are_told():
    site, finder = make_site(zones=[PAD]), EventFinder()
    for snapshot in Player(Log("flight", ACROSS), site):
        if snapshot.time > 6.5:
            finder.step(snapshot, ())
    assert "Alarm over for uav" in texts(finder.events.entries)[-1]
    assert any("has been out of Pad" in text for text in texts(finder.events.entries))


def test_a_sensor_whose_fault_changes_is_not_said_to_be_well():
    site, finder = make_site(sensors={"radar": {}, "camera": {}}), EventFinder()
    finder.follow_faults(0, ("radar is silent", "camera is silent"), site)
    finder.follow_faults(1, ("radar has failed: no answer",), site)
    assert [event.text for event in finder.events.entries[2:]] == [
        "Replaced by another fault: radar is silent",
        "Fault over: camera is silent",
        "FAULT radar has failed: no answer",
    ]
