from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from tests.logs.two_logs import START, flown, pilot_log, site_file, site_log, write
from tests.support import table
from uavwatch.cli.main import main
from uavwatch.debrief.reviewing import review
from uavwatch.intake.fates import Fate
from uavwatch.logs.opening import open_log
from uavwatch.logs.player import Player
from uavwatch.logs.together.clocks import ClockError, Timing
from uavwatch.logs.together.joining import Addition, joined, read_addition
from uavwatch.site.file import load_site
from uavwatch.support.errors import LogError

RECORDING = Path(__file__).parents[1] / "data/version2/recording.mcap"


def together(log, other, role="truth", timing=Timing()):  # noqa: B008
    log, site = open_log(log, None if log == RECORDING else load_site(site_file(log.parent)))
    addition = Addition(other, role, timing)
    return joined(log, site, addition, read_addition(addition, site)), site


def laps(seconds):
    return 40 * np.cos(seconds * np.pi / 5), 40 * np.sin(seconds * np.pi / 5)


@pytest.mark.parametrize(
    ("pilot", "timing", "offset", "words"),
    [
        ({}, Timing(), 0, "by UTC"),
        ({"clock": START + 7200, "zone": "+02:00"}, Timing(), 0, "by UTC"),
        ({"clock": START + 19800, "zone": ""}, Timing(), -19800, "-5.5 h"),
        ({"clock": START + 3700, "zone": ""}, Timing(), -3700, "by the motion"),
        ({"clock": 83.0}, Timing(), START - 83, "give or take"),
        ({"clock": 83.0}, Timing("start", -10), START - 83, "as you gave it"),
        ({"clock": START + 18}, Timing(), 0, "GPS time"),
        ({"clock": START + 18}, Timing("motion"), -18, "by the motion"),
    ],
)
def test_clocks_are_lined_up_and_the_way_is_said(tmp_path, pilot, timing, offset, words):
    log, _ = together(site_log(tmp_path), pilot_log(tmp_path, **pilot), timing=timing)
    assert log.added[0].alignment.offset == pytest.approx(offset, abs=0.1, rel=0)
    assert words in log.notes[0]


def test_the_motion_is_found_among_unnamed_clutter(tmp_path):
    log, _ = together(site_log(tmp_path, target="", clutter=2000), pilot_log(tmp_path, 83.0))
    assert log.added[0].alignment.offset == pytest.approx(START - 83, abs=0.15, rel=0)


def test_a_log_with_its_own_zero_is_moved_and_says_so(tmp_path):
    log, _ = together(site_log(tmp_path), pilot_log(tmp_path, 83.0, zero=(300, -120)))
    assert [log.truth.values[axis][0] for axis in "xy"] == pytest.approx([0, 0], abs=2)
    assert "was moved" in " ".join(log.notes)


@pytest.mark.parametrize(
    ("seen", "pilot", "words"),
    [
        (flown, {"clock": START + 7200}, "do not overlap.*time zone 2 h.*--clock-offset -7200"),
        (laps, {"clock": START + 7200}, "do not overlap.*-2 h"),
        (laps, {"clock": START + 1e6}, "another flight"),
        (laps, {"clock": 83.0}, "share no stretch"),
        (lambda seconds: flown(60 - seconds), {"clock": 83.0}, "share no stretch"),
        (lambda seconds: flown(seconds / 2), {"clock": 83.0}, "share no stretch"),
        (laps, {"clock": 83.0, "path": laps}, "the motion repeats"),
    ],
)
def test_a_clock_is_never_guessed(tmp_path, seen, pilot, words):
    with pytest.raises(ClockError, match=words):
        together(site_log(tmp_path, path=seen), pilot_log(tmp_path, **pilot))


def test_latitudes_cannot_be_placed_without_an_origin(tmp_path):
    with pytest.raises(LogError, match="give the site an origin"):
        read_addition(Addition(pilot_log(tmp_path), "truth"), open_log(site_log(tmp_path))[1])


def test_the_truth_shows_how_late_and_how_far_off_the_track_was(tmp_path):
    debrief = review(*together(site_log(tmp_path, late=1.2), pilot_log(tmp_path)))
    (found,) = debrief.comparisons
    true_miss = np.hypot(*np.subtract(flown(found.times - START), flown(found.times - START - 1.2)))
    assert (found.delay, found.height) == pytest.approx((1.2, 5), abs=0.25)
    assert np.median(found.misses) == pytest.approx(np.median(true_miss), abs=2)
    assert (found.tracks, debrief.what_if) == (["R7"], False)
    inside = next(t for t in np.arange(0, 60, 0.2) if np.hypot(*np.subtract(flown(t), flown(50))) < 40)
    assert found.crossings[0].warned == pytest.approx(START + inside - debrief.incidents[0].first_warning, abs=0.01)


def test_a_flight_that_the_site_never_saw_is_said_to_be_untracked(tmp_path):
    far = site_log(tmp_path, until=20, path=lambda seconds: np.add(flown(seconds), 3000))
    unseen, crossing = review(*together(far, pilot_log(tmp_path))).comparisons[0].findings()
    assert ("No track came within" in unseen, "Depot" in crossing, "with no warning" in crossing) == (True,) * 3


@pytest.mark.parametrize("target", ["R7", "", "uav1"])
def test_as_another_sensor_one_drone_is_one_track_and_the_account_adds_up(tmp_path, target):
    pilot = pilot_log(tmp_path)
    pilot.write_text(pilot.read_text() + f"{START + 30},0,0,450\n")
    log, site = together(site_log(tmp_path, target=target), pilot, "sensor")
    steps, read = list(Player(log, site)), Counter()
    for sensor, _, count in steps[-1].account.rows():
        read[sensor] += count
    assert (read, log.is_what_if(site)) == ({"radar": 100, "pilot": 301}, True)
    assert {len(step.names) for step in steps if step.time > START + 1} == {1}


def test_a_late_sensor_is_pointed_out_and_the_motion_then_gives_one_track(tmp_path):
    logs = site_log(tmp_path, late=2), pilot_log(tmp_path)
    assert "may be tracked as two" in together(*logs, "sensor")[0].notes[1]
    assert max(len(step.names) for step in Player(*together(*logs, "sensor", Timing("motion")))) == 1


def test_two_drones_that_happen_to_share_a_name_stay_two(tmp_path):
    seconds = np.arange(10, 20, 0.5)
    other = write(
        tmp_path / "b.csv",
        "time,x,y,sensor,target",
        START + seconds,
        seconds,
        seconds + 900,
        ["radar"] * 20,
        ["R7"] * 20,
    )
    last = list(Player(*together(site_log(tmp_path, until=20), other, "sensor")))[-1]
    assert ({*last.names}, {row[0] for row in last.account.rows()}) == ({"R7", "b R7"}, {"radar", "b"})


def beside_the_recording(folder):
    start, end = open_log(RECORDING)[0].span
    times = np.arange(start - 2, end + 2, 0.25)
    return write(folder / "own.csv", "time,x,y", times, times - start, 0 * times + 900), len(times)


def test_a_recording_is_still_shown_as_it_was_beside_the_truth(tmp_path, capsys):
    main(["assess", str(RECORDING)])
    alone = capsys.readouterr().out
    assert (
        main(["assess", str(RECORDING), "--truth", str(beside_the_recording(tmp_path)[0]), "--clock-offset", "0"]) == 0
    )
    out, said = capsys.readouterr()
    assert (out, bool(table(alone)), "No track came within" in said) == (alone, True, True)


def test_reports_from_outside_a_recording_or_in_its_pause_are_accounted_for(tmp_path):
    (path, count), (log, site) = beside_the_recording(tmp_path), open_log(RECORDING)
    pause = log.span[0] + 1, log.span[0] + 3
    log = replace(log, recorded=replace(log.recorded, gaps=[pause]))
    addition = Addition(path, "sensor", Timing("offset"))
    account = review(joined(log, site, addition, read_addition(addition, site)), site).account
    fates = {fate: number for sensor, fate, number in account if sensor == "own"}
    assert (sum(fates.values()), Fate.PAUSED in fates) == (count, True)


def test_the_report_takes_several_logs_each_with_its_own_options(tmp_path, capsys):
    seconds, page = np.arange(10, 20, 0.5), tmp_path / "report.html"
    x, y = np.multiply(flown(seconds), 100)
    other = write(tmp_path / "b&.csv", "time,x,y", seconds, x, y)
    call = ["report", site_log(tmp_path, until=20), "--site", site_file(tmp_path), "--truth", pilot_log(tmp_path)]
    call += ["--extra-sensor", other, "--length-unit", "cm", "--starts-at", "0"]
    assert main([*map(str, call), "--output", str(other)]) == 2
    assert main([*map(str, call), "--output", str(page)]) == 0
    for words in (
        "What-if debrief",
        "b&amp;.csv is taken as another sensor",
        'class="truth"',
        "at the median",
        "1 drone",
    ):
        assert words in page.read_text()
    assert "at the median" in capsys.readouterr().err
