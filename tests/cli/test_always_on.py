"""Real processes that are killed, supervised, and have their site changed under them."""

import socket
import subprocess
import sys
import time

import pytest

from tests.support import box, free_address, running, send_to, table, wait_for, write_site
from uavwatch.debrief.reviewing import review
from uavwatch.logs.opening import open_log
from uavwatch.runtime.restart.saved import last_watch

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs signals and abstract sockets")

# A watch with an operator, whose engine stands still when a file appears.
OPERATED = """
import sys, time
from pathlib import Path
from uavwatch.alarms.actions import Action
from uavwatch.cli.main import main
from uavwatch.runtime.live import Live

def advance(live, now, usual=Live.advance):
    snapshot = live.frame().snapshot
    if snapshot and len(snapshot.alarms.rows) == 3 and not snapshot.alarms.exceptions:
        live.act(Action("shelve", "b", "Yard", seconds=600))
        live.act(Action("authorise", "c", "Yard"))
    if Path(sys.argv[2]).with_name("freeze").exists():
        Path(sys.argv[2]).with_name("frozen").touch()
        time.sleep(600)
    return usual(live, now)

Live.advance = advance
main(sys.argv[1:])
"""


@pytest.fixture
def address():
    return free_address()


@pytest.fixture
def site(tmp_path, address):
    sensors = {"camera": {"feed": {"protocol": "json", "udp": address}}}
    return lambda *zones, **more: write_site(
        tmp_path / "site.yaml", sensors=sensors, zones=[box("Yard", 0, 0, 9, 9), *zones], **more
    )


def report(address, names):
    send_to(address, *(f'{{"target": "{name}", "x": {"abc".index(name)}, "y": 0}}'.encode() for name in names))
    time.sleep(0.05)


def test_a_frozen_watch_starves_the_watchdog_and_is_carried_on_after_kill_9(tmp_path, site, address):
    arguments = "watch", site(), "--headless", "--record", tmp_path / "watch.mcap"
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd, pytest.MonkeyPatch.context() as patch:
        systemd.bind("")  # a free abstract name
        systemd.settimeout(120)
        patch.setenv("NOTIFY_SOCKET", "@" + systemd.getsockname()[1:].decode())
        patch.setenv("WATCHDOG_USEC", "400000")
        with subprocess.Popen([sys.executable, "-c", OPERATED, *arguments]) as first:
            try:
                assert systemd.recv(999).startswith(b"READY=1\nWATCHDOG=1\nSTATUS=")
                while not systemd.recv(999).startswith(b"WATCHDOG=1\nSTATUS=CRITICAL"):
                    report(address, "abc")
                wait_for(lambda: report(address, "abc") or len(last_watch().exceptions) == 2)
                (tmp_path / "freeze").touch()
                wait_for((tmp_path / "frozen").exists)
                systemd.settimeout(0.6)
                with pytest.raises(TimeoutError):
                    [systemd.recv(999) for _ in range(15)]  # more than a socket can have waiting
            finally:
                first.kill()
    with running(*arguments, "--status", tmp_path / "status.csv", ready="watching"):
        wait_for(lambda: report(address, "bc") or {each.suppressed for each in last_watch().alarms} == {0, 1, 2})
        wait_for(lambda: report(address, "bc") or [each.lost for each in last_watch().alarms] == [True, False, False])
    status = table((tmp_path / "status.csv").read_text())
    assert set(status["word"][1:]) == {"lost"}
    assert "restored: 1 alarm, 1 shelving, 1 authorisation" in status["text"][1]
    events = review(*open_log(tmp_path / "watch-2.mcap")).events
    assert any("cut short (its recording is watch.mcap)" in event.text for event in events)


def test_a_changed_site_is_taken_up_as_far_as_it_can_be_and_recorded(tmp_path, site):
    with running("watch", site(), "--headless", "--record", tmp_path / "watch.mcap", ready="watching") as watch:
        site(box("Shed", 20, 0, 2, 2), period=0.05)
        assert "only partly in use: the period cannot change during a watch" in watch.stderr.readline()
        assert watch.stderr.readline() == "site.yaml was changed on disk and has been taken up\n"
        wait_for(lambda: "partly" in watch.stdout.readline())
    log, first = open_log(tmp_path / "watch.mcap")
    assert [(len(each.zones), each.period) for _, each in log.recorded.sites] == [(1, 0.1), (2, 0.1)]
    assert "Site edited: Zone Shed added" in [event.text for event in review(log, first).events]
