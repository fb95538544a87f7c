"""The status and account files, and what is left when the terminal goes away."""

import signal
import subprocess
import sys
import time

import pytest

from tests.cli.test_watch import hover, posix_only, simple  # noqa: F401
from tests.support import COMMAND, METHOD, circle, running, table, uavwatch, wait_for, write_site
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


@pytest.mark.parametrize(("stamp", "word"), [("{}", "fault"), ("{}e3", "safe")])
def test_a_fix_that_is_lost_until_the_log_ends_is_a_fault_but_damaged_times_do_not_stretch_it(tmp_path, stamp, word):
    rows = [f"{second},uav,500,{second}" if second < 9 else f"{stamp.format(second)},uav,," for second in range(16)]
    (log := tmp_path / "log.csv").write_text("\n".join(["time,target,x,y", *rows]))
    site = write_site(tmp_path / "site.yaml", preset="outdoor", zones=[circle("Yard", 0, 0, 50)])
    paths, options = files_in(tmp_path)
    assert uavwatch("assess", log, "--site", site, *options).returncode == 0
    assert table(paths["status"].read_text())["word"][-1] == word
    assert table(paths["account"].read_text())["count"].tolist() == [9, 7]


def test_a_watch_whose_engine_crashes_keeps_what_it_had(tmp_path, simple):  # noqa: F811
    (address, site), (paths, options) = simple, files_in(tmp_path)
    crashing = """
import sys
from uavwatch.cli.main import main
from uavwatch.monitor import Monitor
def step_to(*arguments, real=Monitor.step_to):
    snapshot = real(*arguments)
    assert "uav" not in snapshot.names or snapshot.tracks["steps"][0] < 5, "broken"
    return snapshot
Monitor.step_to = step_to
sys.exit(main())
"""
    call = [sys.executable, "-c", crashing, "watch", site(), "--headless", "--record", tmp_path / "a.mcap", *options]
    with subprocess.Popen(call, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True) as process:
        wait_for(lambda: hover(address, 0.1) or process.poll() is not None, 240)
        assert (process.returncode, "monitoring stopped: AssertionError: broken" in process.stderr.read()) == (2, True)
    rows, status, account = (table(path.read_text(encoding="utf-8")) for path in paths.values())
    assert (rows["level"].tolist(), status["word"][-1], account["fate"][0]) == (["critical"] * 4, "fault", "used")
