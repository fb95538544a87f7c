import csv
import os
import shutil
from contextlib import closing
from pathlib import Path

import pytest

from tests.debrief.history.support import HONG_KONG, NOON, depot
from tests.runtime.support import HandFedWatch
from tests.support import wait_for
from uavwatch.alarms.actions import Action
from uavwatch.debrief.history.folder import read_history
from uavwatch.logs.notes import write_notes
from uavwatch.runtime.retention import Retention

DAY = 86_400
KINDS = "quiet", "incident", "noted", "debriefed", "namesake", "cut", "later"
NOW = NOON + 40 * DAY


def name_of(kind):
    return f"Depot-2026060{KINDS.index(kind) + 1}-120000.mcap"


@pytest.fixture(scope="module")
def recorded(tmp_path_factory):
    """One a day, and files that no watch of the site has named."""
    folder = tmp_path_factory.mktemp("recorded")
    for day, kind in enumerate(KINDS):
        site, path = depot(HONG_KONG) if kind == "namesake" else depot(), folder / name_of(kind)
        with HandFedWatch(site, path, after=day * DAY) as watch:
            if kind == "noted":
                watch.live.act(Action("note", text="a kite"))
            watch.run(3, lambda _, kind=kind: {"uav": (0 if kind == "incident" else 300, 0)})
        if kind == "cut":
            path.write_bytes(path.read_bytes()[:-40])
        os.utime(path, (NOON + day * DAY,) * 2)
    write_notes(folder / name_of("debriefed"), [Action("note", text="seen", time=NOON)])
    for other in ("evidence.mcap", "Depot-2-20260601-120000.mcap"):
        shutil.copy2(folder / name_of("quiet"), folder / other)
    return folder


@pytest.fixture
def folder(recorded, tmp_path):
    return shutil.copytree(recorded, tmp_path / "recordings")


def sweep(folder, now=NOW, **settings):
    """The kinds that have gone, and the trouble."""
    with closing(Retention(folder)) as retention:
        trouble = retention.sweep(depot(recording=settings), now)
    assert all((folder / other).exists() for other in ("evidence.mcap", "Depot-2-20260601-120000.mcap"))
    return [kind for kind in KINDS if not (folder / name_of(kind)).exists()], trouble


@pytest.mark.parametrize(
    ("settings", "gone"),
    [
        ({}, []),
        ({"delete_incidents": True}, []),
        ({"keep_days": 41}, []),
        ({"keep_days": 35}, ["quiet"]),
        ({"keep_days": 1}, ["quiet", "later"]),
        ({"keep_days": 35, "delete_incidents": True}, ["quiet", "incident", "noted", "debriefed"]),
    ],
)
def test_by_age(folder, settings, gone):
    assert sweep(folder, **settings) == (gone, "")
    assert bool(list(folder.glob("*.notes.json"))) == ("debriefed" not in gone)


def test_by_size_the_oldest_go_first_and_a_limit_that_cannot_be_met_is_told(folder):
    total = sum((folder / name_of(kind)).stat().st_size for kind in KINDS)
    assert sweep(folder, keep_gb=(total - 10) / 1e9) == (["quiet"], "")
    assert sweep(folder, now=NOON + 6 * DAY + 60, keep_gb=1e-9)[0] == ["quiet"]  # the last may still be written
    gone, trouble = sweep(folder, keep_gb=1e-9)
    assert (gone, "hold incidents or notes" in trouble) == (["quiet", "later"], True)


def test_a_watch_deletes_and_lists_what_has_gone(folder):
    size, site = (folder / name_of("quiet")).stat().st_size, depot(recording={"folder": str(folder), "keep_days": 35})
    with HandFedWatch(site, folder / "now.mcap", after=40 * DAY) as watch:
        watch.run(1)
        wait_for(lambda: not (folder / name_of("quiet")).exists())
    (row,) = csv.DictReader((folder / "deleted.csv").read_text().splitlines())
    assert (row["deleted"][:10], row["start"][:16]) == ("2026-07-11", "2026-06-01T12:00")
    assert [*row.values()][4:] == ["1", str(size), "older than 35 days"]
    assert row["recording"] == name_of("quiet")
    assert any("were deleted" in remark for remark in read_history(folder).remarks)


def test_nothing_goes_that_cannot_be_listed(folder):
    (folder / "deleted.csv").mkdir()
    gone, trouble = sweep(folder, keep_days=1)
    assert (gone, trouble.startswith("Old recordings cannot be deleted")) == ([], True)


def test_what_cannot_be_deleted_is_a_fault_and_is_not_listed(folder, monkeypatch):
    def refuse(*_, **__):
        raise PermissionError(13, "Permission denied")

    monkeypatch.setattr(Path, "unlink", refuse)
    site = depot(recording={"folder": str(folder), "keep_days": 35})
    with HandFedWatch(site, folder / "now.mcap", after=40 * DAY) as watch:
        assert wait_for(lambda: watch.run(0.5) and watch.frames[-1].latched)[0].endswith("Permission denied")
    assert not (folder / "deleted.csv").read_text()
