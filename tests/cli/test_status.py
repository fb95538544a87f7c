"""The status and account files, and what is left when the terminal goes away."""

import signal
import subprocess
import time

import pytest

from tests.cli.test_watch import hover, posix_only, simple  # noqa: F401
from tests.support import COMMAND, METHOD, running, table, uavwatch
from uavwatch.logs.opening import open_log


def files_in(folder):
    paths = {name: folder / f"{name}.csv" for name in ("output", "status", "account")}
    return paths, [part for name, path in paths.items() for part in (f"--{name}", path)]


def test_assess_writes_each_change_of_level_and_accounts_for_every_report(tmp_path):
    paths, options = files_in(tmp_path)
    result = uavwatch("assess", METHOD / "log.csv", "--site", METHOD / "site.yaml", *options)
    rows, status, account = (table(path.read_text(encoding="utf-8")) for path in paths.values())
    shown = status["word"][status["time"].searchsorted(rows["time"], side="right") - 1]
    assert (shown == rows["level"])[(rows["level"] != "safe") | (shown == "safe")].all()
    assert {"safe", "advisory", "alert", "critical"} <= set(shown)
    assert len(status["time"]) < 15
    assert account["count"].sum() == len((METHOD / "log.csv").read_text().splitlines()) - 1
    assert f"{account['count'][0]:.0f} used" in result.stderr


def test_two_outputs_cannot_share_a_file(tmp_path):
    result = uavwatch("assess", METHOD / "log.csv", "--status", tmp_path / "a.csv", "--account", tmp_path / "a.csv")
    assert (result.returncode, "--status and --account" in result.stderr) == (2, True)


@posix_only
def test_assess_finishes_its_files_when_nobody_reads_its_table_or_its_messages(tmp_path):
    call = [*COMMAND, "assess", METHOD / "log.csv", "--account", tmp_path / "account.csv"]
    with subprocess.Popen(call, stdout=subprocess.PIPE, stderr=subprocess.STDOUT) as process:
        process.stdout.close()
    assert process.returncode == 0
    assert table((tmp_path / "account.csv").read_text())["count"].sum() == 290


@posix_only
@pytest.mark.parametrize("mishap", ["closed", "hang-up", "nohup"])
def test_a_watch_keeps_all_its_files_when_the_terminal_goes(tmp_path, simple, mishap):  # noqa: F811
    (address, site), (paths, options), record = simple, files_in(tmp_path), tmp_path / "watch.mcap"
    usual, began = signal.signal(signal.SIGHUP, signal.SIG_IGN if mishap == "nohup" else signal.SIG_DFL), time.time()
    try:
        with running("watch", site(), "--headless", "--record", record, *options, ready="watching") as watch:
            hover(address, 0.5, x=9)
            if mishap == "closed":
                watch.stdout.close()
                watch.stderr.close()
            else:
                watch.send_signal(signal.SIGHUP)
            if mishap == "hang-up":
                watch.wait(60)
            hover(address, 1.5)
    finally:
        signal.signal(signal.SIGHUP, usual)
    rows, status, account = (table(path.read_text(encoding="utf-8")) for path in paths.values())
    assert watch.returncode == 0
    assert ("critical" in rows["level"], "critical" in status["word"]) == (mishap != "hang-up",) * 2
    assert status["word"][0] == "preparing"
    assert began < status["time"][0] <= status["time"][-1] < time.time()
    assert account["count"][account["fate"] == "used"] > 0
    assert not any("cut short" in note for note in open_log(record)[0].notes)


def test_the_window_writes_the_status_too(tmp_path, simple):  # noqa: F811
    uavwatch("watch", simple[1](), "--duration", 0.3, "--status", tmp_path / "status.csv")
    assert table((tmp_path / "status.csv").read_text(encoding="utf-8"))["word"][:2].tolist() == ["preparing", "waiting"]
