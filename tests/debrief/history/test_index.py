import os
import shutil
import sqlite3
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest

from tests.debrief.history.support import NOON, Watch, depot, history_rows
from tests.support import wait_for
from uavwatch.alarms.actions import Action
from uavwatch.debrief.history import reading
from uavwatch.debrief.history.folder import holds_incidents_or_notes, read_history
from uavwatch.debrief.history.index import Index, index_path
from uavwatch.debrief.history.records import Entry, Recording
from uavwatch.logs.notes import write_notes


@pytest.fixture
def reads(monkeypatch):
    """The names of the recordings that have been read."""
    names, read = [], reading.read_entry
    monkeypatch.setattr(reading, "read_entry", lambda path, name, tick: names.append(name) or read(path, name, tick))
    return names


def test_only_what_has_changed_is_read_again(folder, reads, capsys):
    files, first = sorted(folder.iterdir()), history_rows(capsys, folder)
    assert (history_rows(capsys, folder), len(reads), sorted(folder.iterdir())) == (first, 3, files)
    (folder / "June").mkdir()
    (folder / "watch-2.mcap").rename(folder / "June" / "moved.mcap")
    (alpha,), _ = history_rows(capsys, folder, "--track", "alpha")
    assert (alpha["recording"], alpha["parts"]) == (str(folder / "June" / "moved.mcap"), "3")
    assert reads[3:] == [str(Path("June", "moved.mcap"))]
    shutil.rmtree(folder / "June")
    (folder / "watch-3.mcap").write_bytes(b"something else")
    (alpha,), _ = history_rows(capsys, folder, "--track", "alpha")
    assert (alpha["level"], alpha["parts"]) == ("safe", "1")
    assert sorted(Index(folder).load()) == ["watch-3.mcap", "watch.mcap"]


def test_a_search_loads_nothing_heavy(folder):
    read_history(folder)
    (folder / "live.csv").write_text("time,x,y\n")
    script = (
        "import sys, pathlib, platformdirs; from uavwatch.cli.main import main;"
        "platformdirs.user_data_path = lambda *_, **__: pathlib.Path(sys.argv[2]); main(['history', sys.argv[1]]);"
        "print({'numpy', 'numba', 'PySide6', 'pydantic'} & set(sys.modules))"
    )
    command = [sys.executable, "-c", script, folder, index_path(folder).parents[1]]
    lines = subprocess.run(command, capture_output=True, text=True, check=True).stdout.splitlines()
    assert (len(lines), lines[-1]) == (8, "set()")


def run_sql(path, statement):
    with closing(sqlite3.connect(path)) as database, database:
        database.execute(statement)


@pytest.mark.parametrize(
    "spoil",
    [
        Path.unlink,
        lambda path: path.write_bytes(b"not a database" * 100),
        lambda path: path.write_bytes(path.read_bytes()[:5000]),
        lambda path: path.write_bytes(path.read_bytes().replace(b"alpha", b"gamma")),
        lambda path: run_sql(path, "PRAGMA user_version = 7"),
        lambda path: run_sql(path, "DROP TABLE zones"),
    ],
    ids=["missing", "garbage", "cut", "altered", "other version", "table gone"],
)
def test_a_spoilt_index_is_made_again(folder, spoil, reads, capsys):
    first = history_rows(capsys, folder)
    spoil(index_path(folder))
    assert history_rows(capsys, folder) == history_rows(capsys, folder) == first
    assert len(reads) == 6


def test_no_damaged_byte_gives_a_wrong_entry(folder):
    read_history(folder)
    path, random = index_path(folder), np.random.default_rng(1)
    whole, true = path.read_bytes(), Index(folder).load()
    for place in [*range(16, 130, 3), *random.choice(np.flatnonzero(np.frombuffer(whole, np.uint8)), 100)]:
        path.write_bytes(whole[:place] + bytes([whole[place] ^ 0xA5]) + whole[place + 1 :])
        assert all(entry == true[name][1] for name, (_, entry) in Index(folder).load().items())


def test_it_works_without_an_index_and_says_so(folder, tmp_path, capsys):
    (tmp_path / "data").write_text("in the way")
    rows, said = history_rows(capsys, folder)
    assert len(rows) == 6
    assert "cannot be used" in said


def test_many_connections_fill_one_index_at_once(tmp_path):
    def store(number):
        index = Index(tmp_path)
        index.store("1 1", Entry(Recording(f"{number}.mcap")))
        return index.trouble, f"{number}.mcap" in index.load()

    with ThreadPoolExecutor(4) as pool:
        assert set(pool.map(store, range(16))) == {("", True)}
    assert len(Index(tmp_path).load()) == 16


def test_every_file_that_is_not_read_whole_is_named_every_time(folder, capsys):
    whole = (folder / "watch.mcap").read_bytes()
    files = {"empty.mcap": b"", "photo.jpg": b"\xff\xd8", "stub.mcap": whole[:100], "gone.mcap.notes.json": b"{}"}
    files["watch-3.mcap"] = (folder / "watch-3.mcap").read_bytes()[:-20]
    for name, content in files.items():
        (folder / name).write_bytes(content)
    write_notes(folder / "watch.mcap", [Action("note", text="Seen", time=NOON)])
    if os.name == "posix":
        os.mkfifo(folder / "pipe.mcap")
        (folder / "dead.mcap").symlink_to("nowhere")
        (folder / "loop").symlink_to(folder)
        files |= {"pipe.mcap": b"", "dead.mcap": b""}
    for _ in range(2):
        rows, said = history_rows(capsys, folder)
        assert {row["parts"] for row in rows} == {"3"}
        assert sorted(Path(line.partition(": ")[0]).name for line in said.splitlines()[:-1]) == sorted(files)


def test_a_failure_to_read_is_not_remembered(folder, monkeypatch):
    def refuse(*_):
        raise PermissionError(13, "Permission denied")

    with monkeypatch.context() as patch:
        patch.setattr("uavwatch.logs.recording.reader._records", refuse)
        assert [each.endswith("cannot be read: Permission denied") for each in read_history(folder).remarks] == [
            True
        ] * 3
    assert len(read_history(folder).flights) == 6


def test_a_recording_is_followed_as_it_grows(tmp_path):
    def levels():
        return [flight.level for flight in read_history(tmp_path / "live").flights]

    (tmp_path / "live").mkdir()
    with Watch(depot(), tmp_path / "live" / "watch.mcap") as watch:
        watch.run(2, lambda now: {"uav": (260 - 15 * now, 0)})
        wait_for(lambda: levels() == [0])
        assert "still being written" in read_history(tmp_path / "live").remarks[0]
        watch.run(14, lambda now: {"uav": (260 - 15 * now, 0)})
        wait_for(lambda: levels() == [3])
    assert not read_history(tmp_path / "live").remarks


def test_what_a_recording_holds_that_is_worth_keeping(folder, reads):
    quiet = folder / "watch.mcap"  # only its simulated drone is in alarm
    assert (holds_incidents_or_notes(quiet), holds_incidents_or_notes(folder / "watch-2.mcap")) == (False, True)
    assert not holds_incidents_or_notes(quiet)
    assert len(reads) == 2
    (folder / "cut.mcap").write_bytes(quiet.read_bytes()[:-20])
    write_notes(quiet, [Action("note", text="Seen", time=NOON)])
    with Watch(depot(), folder / "noted.mcap") as watch:
        watch.live.act(Action("note", text="All quiet"))
        watch.run(1)
    assert all(holds_incidents_or_notes(folder / name) for name in ("watch.mcap", "cut.mcap", "noted.mcap", "gone"))
