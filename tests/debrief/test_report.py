import math
import re

import numpy as np
import pytest
import shapely

from tests.debrief.support import Page, debrief_of, flown, incident_rows, points_of
from tests.support import box, circle, straight
from uavwatch.alarms.actions import Action
from uavwatch.debrief import paths
from uavwatch.debrief.incident_builder import MOST_PLOTTED
from uavwatch.debrief.traces import BUCKETS, RISK, TIME, thinned
from uavwatch.intake.detections import Detections

PAD = circle("Pad", 5, 0, 1)
ACROSS = straight((0, 0), (1, 0), 10)


def test_names_and_notes_stay_text_and_nothing_is_fetched(tmp_path):
    drone, zone, note = '=A1+"<img src=a>"', "@</text><script>&amp;", "</td><a href='b'>{{ 7*7 }} 北, é"
    flights = [straight((0, 0), (1, 0), seconds, target=drone, sensor=f"<i>{seconds}") for seconds in (3, 10)]
    notes = [Action("note", text=text, time=2) for text in (note, "half \ud800")]
    debrief = debrief_of([circle(zone, 5, 0, 1)], *flights, actions=notes, name="</title><link>")
    page = Page.of(debrief, tmp_path)
    assert not {tag for _, tag, _ in page.elements} & {"script", "img", "link", "i", "iframe", "image", "use"}
    anchors = {f"#{attributes['id']}" for *_, attributes in page.elements if "id" in attributes}
    links = {value for *_, attributes in page.elements for key, value in attributes.items() if key in ("href", "src")}
    assert links
    assert links <= anchors
    assert not re.search(r"url\(|@import|https?:", page.source)
    for section, words in (("incidents", drone), ("map", zone), ("actions", note), ("outages", "<i>3")):
        assert words in page.text(section)
    (row,) = incident_rows(debrief, tmp_path)
    assert (row["drone"], row["zone"], row["explanation"][:2]) == (f"'{drone}", f"'{zone}", "'=")


def test_the_map_has_equal_axes_and_a_true_scale_bar_and_ignores_far_zones(tmp_path):
    far = [circle(f"far{n}", 5000 + 300 * n, 9000, 100) for n in range(50)]
    page = Page.of(debrief_of([PAD, *far], ACROSS), tmp_path)
    (zone,), (bar,) = page.find("map", "path", "zone"), page.find("map", "path", "scale")
    metres = float(re.search(r'"scale-length">([\d.]+) m<', page.source)[1])
    diameter = 2 * np.ptp(points_of(bar)[:, 0]) / metres
    assert np.ptp(points_of(zone), axis=0) == pytest.approx([diameter] * 2, abs=0.6)
    assert diameter > 100
    assert "Zones not drawn: 50" in page.text("map")


def test_a_zone_that_is_drawn_only_is_dotted_on_the_maps_and_not_tinted(tmp_path):
    name = "Allotments north of the old railway"
    silent = [circle(name, 3, 0, 0.5) | {"enabled": False}, circle("Far", 9000, 0, 1) | {"enabled": False}]
    page = Page.of(debrief_of([PAD, *silent], ACROSS), tmp_path)
    for section in ("map", "incidents"):
        (dotted,), (tint,) = (map(points_of, page.find(section, "path", style)) for style in ("drawn-only", "tint"))
        radius = np.ptp(tint[:, 0]) / 2  # of the pad
        assert dotted[:, 0].min() == pytest.approx(tint[:, 0].min() - 1.5 * radius, abs=0.6)
        assert np.ptp(dotted, axis=0) == pytest.approx([radius] * 2, abs=0.6)
    for words in ("… (drawn only)", "is drawn only, and raised no alarm", "Zones not drawn: 1."):
        assert words in page.text("map")


def test_a_vast_zone_does_not_shrink_the_flight(tmp_path):
    page = Page.of(debrief_of([box("County", 50_008, 0, 100_000, 100_000)], ACROSS), tmp_path)
    assert np.ptp(points_of(page.find("map", "path", "flown safe")[0])[:, 0]) > 350
    assert len(page.find("map", "path", "zone")) == 1


def test_a_gap_of_hours_takes_no_steps_and_little_of_the_timeline(tmp_path):
    calls = []
    debrief = debrief_of([PAD], ACROSS, straight((0, 0), (1, 0), 10, begin=5 * 3600), progress=calls.append)
    page = Page.of(debrief, tmp_path)
    assert len(calls) < 20
    assert [float(bar["width"]) > 50 for bar in page.find("timeline", "rect", "bar critical")] == [True, True]
    assert "5:00:00" in page.text("timeline")


def test_utc_is_given_only_if_the_clock_tells_the_date(tmp_path):
    debrief = debrief_of([PAD], straight((0, 0), (1, 0), 10, begin=1_700_000_000))
    assert "00:04.0 22:13:24.0 UTC" in Page.of(debrief, tmp_path).text("incidents")
    assert incident_rows(debrief, tmp_path)[0]["entry_utc"][:18] == "2023-11-14T22:13:2"
    assert "UTC" not in Page.of(debrief_of([PAD], ACROSS), tmp_path).source


@pytest.mark.parametrize(
    ("zones", "flight", "words"),
    [
        ([], ACROSS, "nothing could warn"),
        ([PAD], straight((0, 9), (0, 0), 2), "No drone raised a warning"),
        ([PAD], Detections.of(3.0, "camera", "uav", x=0, y=9), "No drone"),
        ([PAD], Detections.of([1.0, 500.0], "camera", "uav", vx=1), "No drone was tracked"),
    ],
)
def test_an_uneventful_log_says_why(tmp_path, zones, flight, words):
    debrief = debrief_of(zones, flight)
    assert words in Page.of(debrief, tmp_path).text("summary")
    assert incident_rows(debrief, tmp_path) == []


def test_with_1500_short_tracks_the_table_is_complete_and_the_plots_are_capped(tmp_path):
    flights = [straight((n % 50, 1 + n / 1000), (0, 0), 0.5, target=f"u{n}", begin=n // 50) for n in range(1500)]
    debrief = debrief_of([box("Field", 25, 5, 60, 10)], *flights)
    page = Page.of(debrief, tmp_path)
    assert len(page.find("incidents", "tbody")) == len(incident_rows(debrief, tmp_path)) == 1500
    assert len(page.find("plots", "article")) == MOST_PLOTTED
    assert f"Only the {MOST_PLOTTED} most serious of the 1,500" in page.text("plots")
    plotted = {each.drone for each in debrief.incidents if each.trace is not None}
    assert plotted == {f"u{n}" for n in range(1500 - MOST_PLOTTED, 1500)}  # the deepest
    assert len(page.find("incidents", "svg")) == 100
    assert "Only the 100 most serious have a map" in page.text("incidents")
    assert len(page.find("summary", "tr") + page.find("later-events", "tr")) == len(debrief.events) + 2
    assert len(page.source) < 2_500_000


def test_a_long_flight_keeps_to_its_budgets_and_to_its_shape(monkeypatch):
    monkeypatch.setattr(paths, "MOST_POINTS", 200)
    monkeypatch.setattr(paths, "_BATCH", 1000)
    debrief = debrief_of([circle("Pad", 0, 0, 9)], flown(200, lambda t: 4 * np.exp(1j * t * math.tau / 40)))
    lines = [line for _, line in debrief.paths]
    assert shapely.get_num_coordinates(lines).sum() <= 200 + 2 * len(lines)
    assert sum(line.length for line in lines) == pytest.approx(5 * 4 * math.tau, rel=0.02)
    trace = debrief.incidents[0].trace
    assert len(trace) <= 2 * BUCKETS
    assert (trace[-1, TIME], trace[:, RISK].min()) == (200, 1)


def test_thinning_keeps_a_peak_of_one_step_where_it_was():
    rows = np.column_stack([np.arange(36_000.0), np.zeros((36_000, 2))])
    rows[:9000, 1], rows[12_345, 1], rows[30_001, 2] = np.nan, -3, 7
    thin = thinned(rows)
    assert (len(thin), np.nanmin(thin[:, 1]), thin[:, 2].max()) == (2 * BUCKETS, -3, 7)
    assert thin[[np.nanargmin(thin[:, 1]), thin[:, 2].argmax()], 0] == pytest.approx([12_345, 30_001], abs=240)
    assert (np.diff(thin[:, 0]) >= 0).all()


def test_the_path_after_the_last_report_is_not_drawn_or_told_as_flown(tmp_path):
    debrief = debrief_of(
        [circle("Pad", 100, 0, 40)],
        straight((0, 0), (10, 0), 9),
        straight((0, 900), (1, 0), 30, target="far"),
        preset="outdoor",
    )
    page = Page.of(debrief, tmp_path)
    zone = points_of(page.find("incidents", "path", "zone worst")[0])[:, 0]
    flown_to, coasted_to = (
        60 + 80 * (points_of(page.find("incidents", "path", style)[0])[-1, 0] - zone.min()) / np.ptp(zone)
        for style in ("flown critical", "unseen")
    )
    assert 90 <= flown_to <= 97
    assert coasted_to > 115
    assert "forecast, with no reports" in page.text("incidents")
    assert debrief.incidents[0].worst_time < 9.6
