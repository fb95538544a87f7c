import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from tests.debrief.history.support import HONG_KONG, HOSTILE, NOON, Watch, depot, history_rows
from tests.debrief.support import Page, points_of
from uavwatch.alarms.actions import Action
from uavwatch.debrief.history.coverage import coverage_of
from uavwatch.debrief.history.folder import History
from uavwatch.debrief.history.records import Entry, Recording
from uavwatch.debrief.history.search import Search
from uavwatch.logs.notes import write_notes


def report(capsys, folder, *options):
    rows, _ = history_rows(capsys, folder, "--report", folder.parent / "report.html", *options)
    assert not rows
    return Page(folder.parent / "report.html")


def test_a_report_spans_recordings_and_says_when_nobody_watched(folder, capsys, in_zurich):
    with Watch(depot(), folder / "later.mcap", NOON + 3600) as watch:
        watch.live.act(Action("note", text="<script>Shift began"))
        watch.run(5)
        watch.steady += 100
        watch.run(5)
        watch.fault = "radar is silent"
        watch.run(10)
        watch.fault = ""
        watch.run(2)
    write_notes(folder / "watch-2.mcap", [Action("note", text="Police called", time=NOON + 15, operator="Desk")])
    (folder / "photo.jpg").write_bytes(b"\xff\xd8")
    page = report(capsys, folder, "--since", "2026-06-01T13:00", "--until", "2026-06-01T16:00")
    assert "2 flights: 1 critical" in page.text("summary")
    assert "Depot was not watched for 2 h 59 min (99.7 % of the period), in 5 spells" in page.text("summary")
    for spell in (
        "13:00:00 2026-06-01 14:00:00 1 h 0 min There is no recording",
        "14:00:20 2026-06-01 15:00:00 59 min 40 s There is no recording",
        "15:00:05 2026-06-01 15:01:45 1 min 40 s The watch was paused",
        "15:01:50 2026-06-01 15:02:00 10.0 s Every sensor had a fault",
    ):
        assert spell in page.text("unwatched")
    assert f"alpha Serial SN-1 Operator {HOSTILE}" in page.text("warned")
    assert "test SIMULATED" in page.text("others")
    assert "Police called Desk 2026-06-01 15:00:00 <script>Shift began" in page.text("notes")
    assert "photo.jpg: is not a recording" in page.text("files")
    assert not [tag for section, tag, _ in page.elements if tag == "script" or (section, tag) == ("warned", "b")]


def test_each_site_has_a_map_of_its_own_with_true_proportions(folder, capsys):
    with Watch(depot(HONG_KONG), folder / "far.mcap") as watch:
        watch.run(3, lambda now: {"uav": (900, 900 + 5 * now)})
    page = report(capsys, folder)
    assert len(page.find("maps", "svg")) == 2
    path, (pilot,) = page.find("maps", "path", "flown critical")[0], page.find("maps", "rect", "pilot")
    start, end = points_of(path)[[0, -1]]  # from (237.5, 0) to (−40, 0), with the pilot at (75, 111)
    metres = (np.array([float(pilot["x"]) + 3, float(pilot["y"]) + 3]) - start) * 277.5 / (start - end)[0]
    assert np.allclose(metres, (75 - 237.5, -111), atol=6)


def test_a_period_with_no_recording_is_not_called_quiet(folder, capsys):
    page = report(capsys, folder, "--since", "2026-05", "--until", "2026-05")
    assert "No flights. Depot was not watched at all in this period. There is no recording." in page.text("summary")
    (folder / "none").mkdir()
    assert "nothing is known to have been watched" in report(capsys, folder / "none").text("summary")


spans = st.lists(st.integers(0, 20).map(lambda tens: 10 * tens), min_size=4, max_size=4).map(sorted)


@given(st.lists(spans, min_size=1, max_size=4))
def test_a_site_is_unwatched_exactly_when_no_recording_watched_it(watches):
    entries = {
        str(number): Entry(Recording(str(number), start=a, end=d, unwatched=[(b, c, "paused")]))
        for number, (a, b, c, d) in enumerate(watches)
    }
    (coverage,) = coverage_of(History(None, entries, [], []), Search(), (20, 180))
    for time in range(5, 200, 10):
        watched = any(a < time < b or c < time < d for a, b, c, d in watches)
        assert sum(start < time < end for start, end, _ in coverage.unwatched) == (20 < time < 180 and not watched)
