import math
import sys

import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtGui import QImage
from PySide6.QtTest import QTest

from tests.gui.support import LEFT, Mouse, action, answer, cells, choose, dialog, drop, fill, replay, shown_time
from tests.support import box, free_address, send_to, straight, table, uavwatch
from uavwatch.gui.alarms import sound
from uavwatch.gui.console import Opened
from uavwatch.gui.widgets.forms import Prompt
from uavwatch.logs.notes import notes_path
from uavwatch.logs.opening import open_log
from uavwatch.logs.player import Player
from uavwatch.runtime.live import Live
from uavwatch.runtime.replay import Replay
from uavwatch.site.validation import make_site


def respond(window, **values):
    fill(dialog(window, Prompt).form, **values)
    dialog(window, Prompt).accept()


@pytest.fixture
def played(tmp_path, monkeypatch):
    """Stands in for the system's player, and gives the names of the sounds that it was asked for."""
    script = "import sys, wave, pathlib; wave.open(sys.argv[2]); "
    script += "print(pathlib.Path(sys.argv[2]).stem, file=open(sys.argv[1], 'a'), flush=True)"
    (heard := tmp_path / "heard").touch()
    monkeypatch.setattr(sound, "_PLAYERS", [["false"], [sys.executable, "-c", script, str(heard)]])
    return lambda: heard.read_text().split()


@pytest.mark.skipif(sys.platform == "win32", reason="Windows plays sounds itself")
def test_a_live_alarm_sounds_until_acknowledged_and_the_debrief_repeats_it(played, window, until, tmp_path):
    address, path, live = free_address(), tmp_path / "watch.mcap", {}
    site = make_site(sensors={"s": {"feed": {"protocol": "json", "udp": address}}}, zones=[box("Yard", 0, 0, 2, 2)])
    window.console.watch(Opened(site), Live(site, path, lambda snapshot: live.update({snapshot.time: snapshot})))

    def wait(condition):
        until(lambda: send_to(address, b'{"target": "<b>uav", "x": 0, "y": 0}') or condition())

    def state():
        return [row[4] for row in cells(window.alarms.table)]

    wait(lambda: played().count("critical") >= 2)
    assert (state(), window.banner.tag.text(), window.alarms.sound_problem.text()) == (["NEW"], "LIVE", "")
    assert window.alarms.explanation.text().startswith("<b>uav may be 1.")
    QTest.mouseClick(window.banner.button, LEFT)
    wait(lambda: state() == ["seen"] and not window.banner.button.isVisible())
    assert window.alarms.sounder._tone is None
    action(window, "Shelve…").trigger()
    respond(window, text="cleaning", minutes="5")
    wait(lambda: window.banner.headline.word == "SHELVED")
    action(window, "Authorise…").trigger()
    respond(window, text="ours")
    wait(lambda: window.banner.headline.word == "SAFE")
    action(window, "Restore").trigger()
    wait(lambda: state() == ["NEW"])
    action(window, "Add note…").trigger()
    respond(window, text="seen from the gate")
    until(lambda: window.banner.headline.word == "LOST")
    window.activateWindow()  # with no window manager, closing a dialog does not
    until(window.isActiveWindow)
    QTest.keyClick(window, Qt.Key.Key_A, Qt.KeyboardModifier.ShiftModifier)
    until(lambda: window.banner.headline.word == "FAULT" and not state())

    drop(window, path)
    until(lambda: dialog(window) and dialog(window).windowTitle() == "A watch is running")
    answer(window, "Stop the watch")
    log, recorded_site = open_log(path)
    assert [each.kind for each in log.recorded.actions][:6] == [
        "acknowledge",
        "shelve",
        "authorise",
        "restore",
        "note",
        "acknowledge",
    ]
    assert all(each.seen in live and each.seen < each.time for each in log.recorded.actions[1:3])
    for snapshot in Player(log, recorded_site):
        assert snapshot.alarms.rows.tobytes() == live[snapshot.time].alarms.rows.tobytes()
    assessed = table(uavwatch("assess", path).stdout)
    assert (assessed["level"] == "safe").tolist() == [not live[time].alarms.standing.any() for time in assessed["time"]]
    window.console.steer(Replay.play, False)
    window.console.steer(Replay.go_to, log.recorded.actions[0].time)
    until(lambda: state() == ["seen"])
    assert (window.banner.tag.text(), action(window, "Shelve…").isEnabled()) == ("REPLAY", False)
    assert {mark.kind for mark in window.transport.timeline.all_marks()} >= {"action", "note"}

    before = path.read_bytes()
    action(window, "Edit zones").trigger()
    window.map.show_bounds((-5, -5, 9, 5))
    Mouse(window).click((0.5, 0.5))
    Mouse(window).drag((0.5, 0.5), (6.5, 0.5))
    until(lambda: window.banner.headline.word == "SAFE")
    assert (window.banner.tag.text(), window.banner.headline.detail) == ("WHAT IF", "originally CRITICAL")
    assert path.read_bytes() == before


def test_with_no_player_it_says_that_no_sound_can_be_played(window, until):
    window.console.open_demo()
    until(window.alarms.sound_problem.isVisible)
    assert window.alarms.sound_problem.text().startswith("No sound can be played")


def test_each_level_has_its_own_sound(tmp_path):
    for tone in sound.SOUNDS:
        sound.write_sound(tone, tmp_path / f"{tone}.wav")
    assert len({path.read_bytes() for path in tmp_path.glob("*.wav")}) == len(sound.SOUNDS)


def test_the_timeline_scrubs_evenly_across_a_gap_and_jumps_to_alarms(window, until):
    site = make_site(zones=[box("Yard", 50, 0, 2, 2)])
    replay(window, site, straight((0, 0), (1, 0), 100), straight((0, 0), (1, 0), 100, begin=20_000), paused_at=0)
    until(lambda: window.console.frame.playback.lane.known_until == math.inf)
    timeline = window.transport.timeline
    for share, expected in ((0.75, 20_049), (0.25, 51), (0.26, 53)):
        QTest.mouseClick(timeline, LEFT, pos=QPoint(6 + round(share * (timeline.width() - 12)), 20))
        until(lambda expected=expected: abs((shown_time(window) or 0) - expected) < 0.5)
    assert timeline.grab().toImage().pixelColor(round(timeline.x_of(20_050)), 22).name() == "#d6202f"
    action(window, "Next alarm").trigger()
    until(lambda: 20_048 < (shown_time(window) or 0) < 20_049)
    assert window.banner.headline.subject == "uav → Yard"
    action(window, "Go to time…").trigger()
    respond(window, time="1:10.5")
    until(lambda: shown_time(window) == 70.5)
    action(window, "Loop a range…").trigger()
    respond(window, **{"from": "10", "to": "12"})
    until(lambda: window.console.frame.playback.loop == (10, 12))


def test_notes_are_kept_beside_the_log_and_go_into_the_exports(window, until, tmp_path):
    (log := tmp_path / "log.csv").write_text(
        "time,target,x,y\n" + "".join(f"{n / 10},a,{n / 10},0\n" for n in range(50))
    )
    (site := tmp_path / "site.yaml").write_text(
        "{version: 1, zones: [{name: Yard, circle: {center: [3, 0], radius: 1}}]}"
    )
    drop(window, log, site)
    until(lambda: shown_time(window))
    action(window, "Add note…").trigger()
    respond(window, text="<script>pilot seen")
    window.console.open_demo()
    drop(window, log, site)
    until(lambda: [mark.text for mark in window.transport.timeline.marks] == ["Note: <script>pilot seen"])
    for entry, name in (("report", "r.html"), ("incidents", "i.csv"), ("tracks", "t.csv")):
        action(window, f"Export {entry}…").trigger()
        choose(window, tmp_path / name)
        until(lambda: dialog(window) and dialog(window).windowTitle() == "Exported")
        answer(window, "Close")
    assert "&lt;script&gt;pilot seen" in (tmp_path / "r.html").read_text(encoding="utf-8")
    assert "Yard" in (tmp_path / "i.csv").read_text(encoding="utf-8")
    assert (tmp_path / "t.csv").read_text() == uavwatch("assess", log, "--site", site).stdout
    action(window, "Export view…").trigger()
    choose(window, tmp_path / "v.png")
    assert QImage(str(tmp_path / "v.png")).size() == window.size()
    action(window, "Remove this note").trigger()
    answer(window, "Remove")
    assert "pilot" not in notes_path(log).read_text()
