import os
from pathlib import Path

import pytest

from tests.debrief.support import Page
from tests.support import circle, straight, table, uavwatch, write_site
from uavwatch.alarms.actions import Action
from uavwatch.cli.main import main
from uavwatch.logs.notes import notes_path, write_notes
from uavwatch.logs.writing import write_log

LOG, REPORT = Path("log.csv"), Path("report.html")
CALL = ["report", "log.csv", "--site", "site.yaml", "--output", "report.html"]


@pytest.fixture(autouse=True)
def _inputs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_site(Path("site.yaml"), zones=[circle("Pad", 5, 0, 1)])
    with LOG.open("w") as file:
        write_log(straight((0, 0), (1, 0), 10, begin=50), file)


def test_the_command_writes_both_files_with_the_notes_and_without_qt():
    write_notes(LOG, [Action("note", text="Pilot called", time=53)])
    done = uavwatch(*CALL, "--incidents", "incidents.csv", env=os.environ | {"PYTHONPROFILEIMPORTTIME": "1"})
    assert done.returncode == 0, done.stderr
    assert "jinja2" in done.stderr
    assert "PySide6" not in done.stderr
    assert "00:03.0 Note: Pilot called" in Page(REPORT).text("actions")
    assert table(Path("incidents.csv").read_text())["entry"] == pytest.approx([4], abs=0.01)


def test_unreadable_notes_are_a_remark(capsys):
    notes_path(LOG).write_text("{")
    assert main(CALL) == 0
    assert "notes are left out" in capsys.readouterr().err
    assert "notes are left out" in Page(REPORT).text("assumptions")


@pytest.mark.parametrize("incidents", ["log.csv", "site.yaml", "report.html", "log.csv.notes.json", "absent/i.csv"])
def test_a_failed_run_changes_no_file(incidents, capsys):
    write_notes(LOG, [])
    REPORT.write_text("yesterday's")
    before = {path: path.read_bytes() for path in Path().iterdir()}
    assert main([*CALL, "--incidents", incidents]) == 2
    assert capsys.readouterr().err.splitlines()[-1].startswith(f"uavwatch: {Path(incidents)}: ")
    assert {path: path.read_bytes() for path in Path().iterdir()} == before
