"""A watch, a broker and a console as real processes, each of which fails in turn."""

import csv
import os
import re
import signal
import sys
import threading
import time
from contextlib import contextmanager

import numpy as np
import pytest
from PySide6.QtGui import QImage

from tests.sharing.consoles.support import Console, flying, shared_site, watching
from tests.support import free_address, running, table, uavwatch, wait_for, write_site
from uavwatch.cli.main import main
from uavwatch.gui.theme import TONES
from uavwatch.site.validation import make_site

NO_PICTURE = "FAULT  No picture from harbour"


class Banner:
    """What a headless process has printed."""

    def __init__(self, process):
        self.lines = [""]
        threading.Thread(target=lambda: self.lines.extend(process.stdout), daemon=True).start()

    def says(self, pattern):
        wait_for(lambda: re.match(rf"\S+  {pattern}", self.lines[-1]))


@contextmanager
def thawing(process):
    """Gives the means to freeze it until the end."""
    try:
        yield lambda: process.send_signal(signal.SIGSTOP)
    finally:
        process.send_signal(signal.SIGCONT)


@pytest.mark.skipif(sys.platform == "win32", reason="a process cannot be frozen by a signal")
def test_a_console_shows_every_failure_within_three_seconds_and_recovers(broker, tmp_path):
    settings, status, steps = shared_site(broker.address), tmp_path / "status.csv", tmp_path / "steps.csv"
    site, outages = write_site(tmp_path / "site.yaml", **settings), []

    @contextmanager
    def outage(cause):
        began = time.time()
        cause()
        banner.says(NO_PICTURE)
        yield
        outages.append((began, time.time()))

    with (
        flying(settings, far=(30, 30)) as places,
        running("console", broker.address, "--headless", "--status", status, ready="watching") as console,
    ):
        banner = Banner(console)
        with running("watch", site, "--headless", "--output", steps, ready="watching") as engine:
            banner.says("SAFE  1 drone")
            with outage(broker.stop):
                pass
            broker.start()
            banner.says("SAFE")
            with thawing(broker.process) as freeze, outage(freeze):  # as when a cable is pulled, nothing is closed
                pass
            banner.says("SAFE")
            with thawing(engine) as freeze, outage(freeze), Console(broker.address) as late:
                # The broker still holds the watch's last status, which says SAFE.
                wait_for(lambda: late.frame.stopped)
                wait_for(lambda: [watch.word for watch in late.remote.watches] == ["FAULT"])
                assert late.frame.site.name == "Harbour"
                assert late.frame.snapshot is None
            places["intruder"] = 0, 0
            banner.says("CRITICAL  intruder → Yard")
        banner.says(f"{NO_PICTURE}.*the watch was stopped")
        with running("watch", site, "--headless", ready="watching") as engine:
            banner.says("CRITICAL")
            with outage(engine.kill):
                banner.says(f"{NO_PICTURE}.*has died.*last heard: CRITICAL intruder")
        console.terminate()
        assert console.wait() == 0

    with status.open(encoding="utf-8") as file:
        rows = [(float(row["time"]), row["word"], row["text"]) for row in csv.DictReader(file)]
    assert rows[0][1] == "connecting"
    assert len(outages) == 4
    for began, ended in outages:
        fault = next(moment for moment, _, text in rows if moment > began and text.startswith("No picture"))
        assert fault - began < 3
        assert {word for moment, word, _ in rows if fault <= moment <= ended} == {"fault"}
    # The engine took every step while it had no broker.
    times = np.unique(table(steps.read_text())["time"])
    during = times[(times > outages[0][0] - 0.5) & (times < outages[1][1] + 0.5)]
    assert during[-1] - during[0] > outages[1][1] - outages[0][0]
    assert np.diff(during).max() < 0.11


def test_a_screenshot_of_a_console_that_joins_late(broker, tmp_path):
    settings, picture = shared_site(broker.address), tmp_path / "console.png"
    no_display = {key: value for key, value in os.environ.items() if not re.search("DISPLAY|QT_QPA", key)}
    with watching(make_site(**settings), tmp_path / "watch.mcap") as engine, flying(settings, uav=(0, 0)):
        wait_for(lambda: engine.frame.snapshot and engine.frame.snapshot.alarms.standing.any())
        done = uavwatch("console", broker.address, "--name", "harbour", "--screenshot", picture, env=no_display)
    assert done.returncode == 0
    assert f"watching harbour at {broker.address}" in done.stderr.splitlines()
    assert QImage(str(picture)).pixelColor(6, 30).name() == TONES["critical"][0]


def test_a_console_with_no_broker_shows_a_fault_and_ends_on_time(tmp_path, capsys, monkeypatch):
    monkeypatch.setattr("uavwatch.cli.headless.on_stop_signal", lambda _: None)
    status = tmp_path / "status.csv"
    assert main(["console", free_address(), "--headless", "--duration", "0.1", "--status", str(status)]) == 0
    assert list(table(status.read_text())["word"]) == ["connecting", "fault"]
    (said,) = capsys.readouterr().err.splitlines()
    assert re.match("The console never connected.*no broker is listening", said)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("127.0.0.1", "the broker's address: must be an address and a port"),
        ("ana:hunter2@127.0.0.1:1", "no user or password in it"),
        ("127.0.0.1:1 --name a/b", "the watch's name: must be"),
        ("127.0.0.1:1 --password-env PATH", "give the user"),
        ("127.0.0.1:1 --user ana --password-env hunter2!", "not the password"),
        ("127.0.0.1:1 --user ana --password-env NO_SUCH_VARIABLE", "NO_SUCH_VARIABLE"),
        ("127.0.0.1:1 --user ana --password-file absent", "absent cannot be read"),
        ("127.0.0.1:1 --ca absent.pem", "absent.pem cannot be read"),
        ("127.0.0.1:1 --key status.csv", "is also an input"),
        ("127.0.0.1:1 --key a.pem", "give the certificate"),
        ("127.0.0.1:1 --screenshot absent/a.png", "a folder that exists"),
    ],
)
def test_a_wrong_call_is_one_line_and_changes_no_file(arguments, cause, tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (status := tmp_path / "status.csv").write_text("earlier")
    assert main(["console", *arguments.split(), "--headless", "--duration", "0.1", "--status", "status.csv"]) == 2
    (said,) = capsys.readouterr().err.splitlines()
    assert cause in said
    assert "hunter2" not in said
    assert status.read_text() == "earlier"
