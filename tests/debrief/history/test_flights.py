import csv
import io
import shutil
from datetime import datetime

import pytest

from tests.debrief.history.support import HONG_KONG, HOSTILE, NOON, Watch, depot, history_rows
from tests.runtime.support import table_of
from tests.support import DATA
from uavwatch.alarms.actions import Action
from uavwatch.cli.main import main
from uavwatch.debrief.history.folder import read_history
from uavwatch.debrief.history.joining import join_flights
from uavwatch.debrief.history.search import Counts

LEVELS = ["safe", "advisory", "alert", "critical"]


def seconds(text):
    return datetime.fromisoformat(text).timestamp()


def shown_live(table):
    """The first and last times, the worst level and its zone, of each name in an assessment table."""
    tracks = {}
    for row in csv.DictReader(io.StringIO(table)):
        tracks.setdefault(row["track"], []).append(row)
    worst = {name: max(rows, key=lambda row: LEVELS.index(row["level"])) for name, rows in tracks.items()}
    return {
        name: (float(rows[0]["time"]), float(rows[-1]["time"]), level, worst[name]["zone"] * (level != "safe"))
        for name, rows in tracks.items()
        for level in [worst[name]["level"]]
    }


def test_each_flight_is_one_row_across_the_parts_as_it_was_shown(busy, folder, capsys):
    rows, said = history_rows(capsys, folder)
    live = shown_live(table_of([frame.snapshot for frame in busy.frames], busy.site))
    assert len(rows) == len(live) == 6
    assert {r["track"]: (seconds(r["start"]), seconds(r["end"]), r["level"], r["zone"]) for r in rows} == live
    (alpha,) = [row for row in rows if row["track"] == "alpha"]
    assert (alpha["parts"], alpha["recording"], alpha["entered"]) == ("3", str(folder / "watch-2.mcap"), "Yard")
    assert seconds(alpha["peak_time"]) == pytest.approx(NOON + 14, abs=0.6, rel=0)  # 260 − 15 t = 50
    assert busy.site.origin.to_local(alpha["lat"], alpha["lon"]) == pytest.approx((46, 0), abs=5)
    assert (alpha["serial"], alpha["operator_id"], alpha["pilot_lat"]) == ("SN-1", f"'{HOSTILE}", "47.4510000")
    assert "mcap" not in said


def test_what_is_no_intruder_is_marked_and_not_counted(folder, capsys):
    rows, said = history_rows(capsys, folder)
    marks = {row["track"]: (row["counted"], row["kind"], row["simulated"], row["own_drone"]) for row in rows}
    assert marks["airliner"] == ("false", "aircraft", "false", "")
    assert marks["gull"] == ("false", "other", "false", "")
    assert marks["test"] == ("false", "unknown", "true", "")
    assert marks["survey"][::3] == ("false", "Roof survey")
    assert said == (
        "2 flights: 1 critical. Not counted: 1 of the site's own drones, 1 of aircraft, 1 not of drones, "
        "1 simulated (1 with a warning).\n"
    )
    counts = Counts.of(read_history(folder).flights)
    assert list(counts.by_day.values()) == [[1, 0, 0, 1]] == [hour for hour in counts.by_hour if any(hour)]


@pytest.mark.parametrize(
    ("options", "tracks"),
    [
        (["--track", "ALPHA"], "alpha"),
        (["--track", "alp"], ""),
        (["--track", "sn-*"], "alpha survey"),
        (["--track", HOSTILE], "alpha"),
        (["--zone", "roof"], "survey"),
        (["--level", "alert"], "alpha test"),
        (["--counted", "--site-name", "depot"], "T1 alpha"),
        (["--site-name", "Harbour"], ""),
        (["--counted", "--since", "2026-06-01", "--until", "2026-06-01"], "T1 alpha"),
        (["--counted", "--until", "2026-06"], "T1 alpha"),
        (["--until", "2026-05"], ""),
        (["--counted", "--since", "2026-06-01T12:00:20Z"], "T1 alpha"),
        (["--since", "2026-06-01T12:00:21Z"], ""),
        (["--counted", "--until", "2026-06-01 14:00:01.5"], "alpha"),
        (["--until", "2026-06-01T13:59"], ""),
        (["--counted", "--since", str(NOON + 10), "--until", "2026-06-01T13:00:11+01:00"], "T1 alpha"),
    ],
)
def test_options_choose_flights(busy, options, tracks, capsys, in_zurich):
    rows, _ = history_rows(capsys, busy.path.parent, *options)
    assert sorted(row["track"] for row in rows) == tracks.split()


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--since", "yesterday"], "is not a date"),
        (["--until", "2026-13"], "is not a date"),
        (["--since", "2026-06-02", "--until", "2026-06-01"], "is after"),
        (["nowhere"], "No such file"),
        (["watch.mcap"], "folder of recordings"),
        ([".", "--output", "watch.mcap"], "is a recording"),
        ([".", "--output", "a", "--report", "a"], "different names"),
    ],
)
def test_a_wrong_call_is_one_line(folder, options, cause, capsys, monkeypatch):
    monkeypatch.chdir(folder)
    assert main(["history", *options]) == 2
    out, err = capsys.readouterr()
    assert (out, err.count("\n"), cause in err) == ("", 1, True)


def test_with_no_folder_it_is_the_users_own(folder, tmp_path, capsys):
    rows, said = history_rows(capsys)
    assert not rows
    assert "no watch has been recorded" in said
    shutil.copytree(folder, tmp_path / "data" / "uavwatch" / "recordings")
    assert len(history_rows(capsys)[0]) == 6


def test_a_return_or_a_new_watch_is_a_new_flight_and_shelving_is_told(tmp_path, capsys):
    def hovering(_):
        return {"uav": (0, 0)}

    with Watch(depot(), tmp_path / "a" / "first.mcap") as watch:
        watch.run(2, hovering)
        watch.run(40)
        watch.run(2, hovering)
        watch.live.act(Action("shelve", "uav", "Yard", "known", 60))
        watch.run(1, hovering)
    with Watch(depot(), tmp_path / "a" / "restarted.mcap", NOON + 45.5) as watch:
        watch.run(2, hovering)
    rows, _ = history_rows(capsys, tmp_path / "a")
    assert [(row["track"], row["level"], row["remarks"]) for row in rows] == [
        ("uav", "critical", remark) for remark in ("lost in alarm", "shelved", "")
    ]


@pytest.mark.parametrize(("version", "flights"), [(1, 1), (2, 2)])
def test_only_format_1_joins_its_parts_by_name(version, flights, tmp_path):
    """A later part of format 1 has no tracks to go by. Its first part is made up from the real one."""
    shutil.copy(DATA / "version1_watches" / "later_part.mcap", tmp_path)
    later = read_history(tmp_path).entries["later_part.mcap"].recording._replace(version=version)
    times = {"start": later.start - 30, "end": later.start - 0.2}
    pieces = [each._replace(**times, keys=["1@1", "1@1"]) for each in later.flights]
    joined = join_flights([later._replace(name="first", flights=pieces, **times), later])
    assert sorted(flight.track for flight in joined) == sorted(["T2", "T3", "alpha"] * flights)


def test_watches_that_share_a_folder_stay_apart(folder, capsys):
    shutil.copytree(folder, folder.parent / "copy")
    shutil.move(folder.parent / "copy", folder)
    with Watch(depot(HONG_KONG), folder / "far.mcap") as watch:
        for seconds_flown in (4, 4):
            watch.run(seconds_flown, lambda _: {"alpha": (900, 900)})
            watch.roll()
    rows, said = history_rows(capsys, folder, "--track", "alpha")
    assert sorted((row["site"], row["parts"], row["lat"][:4]) for row in rows) == [
        ("Depot (22.30, 114.18)", "2", "22.3"),
        *[("Depot (47.45, 8.56)", "3", "47.4")] * 2,
    ]
    assert said.count("seems to be a copy") == 3


@pytest.mark.parametrize("name", ["later_part", "lost", "missed", "shelved", "unnamed"])
def test_format_1_has_the_warnings_that_were_shown(name, tmp_path, capsys):
    (tmp_path / "old").mkdir()
    shutil.copy(DATA / "version1_watches" / f"{name}.mcap", tmp_path / "old")
    live = shown_live((DATA / "version1_watches" / f"{name}.csv").read_text())
    worst = {}
    for row in sorted(history_rows(capsys, tmp_path / "old")[0], key=lambda row: LEVELS.index(row["level"])):
        worst[row["track"]] = row["level"], row["zone"]
    assert len(worst) == len(live)
    assert {track: each for track, each in worst.items() if each[1]} == {
        track: each[2:] for track, each in live.items() if each[3]
    }
    assert read_history(tmp_path / "old").entries[f"{name}.mcap"].recording.continues == (name == "later_part")
