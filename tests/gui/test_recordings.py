import re

from tests.gui.support import action, map_labels, shown_time
from tests.support import DATA
from uavwatch.gui.console import Opened
from uavwatch.gui.map.notes import Notes
from uavwatch.logs.opening import open_log
from uavwatch.monitor import Monitor


def test_the_playback_menu_turns_a_recording_into_a_what_if_and_back(window, until, tmp_path):
    (path := tmp_path / "recording.mcap").write_bytes((DATA / "version2/recording.mcap").read_bytes())
    log, site = open_log(path)
    window.console.show(Opened(site, log=log, log_path=path), paused_at=8)
    until(lambda: shown_time(window))
    as_shown, entry = window.banner.headline, action(window, "Recompute with today's engine")
    assert (as_shown.word, window.banner.tag.text()) == ("CRITICAL", "REPLAY")
    entry.trigger()
    until(lambda: shown_time(window) and "originally CRITICAL" in window.banner.headline.detail)
    assert (window.banner.tag.text(), window.console.opened.log.recomputed) == ("WHAT IF", True)
    entry.trigger()
    until(lambda: shown_time(window) and window.banner.headline == as_shown)
    entry.trigger()
    window.console.open_demo()
    assert (entry.isEnabled(), entry.isChecked()) == (False, False)


def test_a_recorded_warning_is_drawn_though_todays_engine_has_no_track_for_it(window, until, tmp_path, monkeypatch):
    class Blind(Monitor):
        def step_to(self, step, detections, declined):
            return super().step_to(step, detections[:0], {})

    monkeypatch.setattr("uavwatch.logs.engine_run.Monitor", Blind)
    log, site = open_log(DATA / "version1_watches/lost.mcap")
    window.console.show(Opened(site, log=log, log_path=tmp_path / "lost.mcap"), paused_at=8)
    until(lambda: shown_time(window))
    assert window.banner.headline.word == "CRITICAL"
    assert any(re.fullmatch(r"T1 CRITICAL \(.* s old\)", label) for label in map_labels(window))
    assert not window.grab().isNull()
    assert "format version 1" in window.findChild(Notes).text()
