"""The window asks what the command line takes as options."""

import ast
import re
from dataclasses import fields
from pathlib import Path

import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QMessageBox

import uavwatch
from tests.gui.support import action, choose, dialog, drop, fill
from tests.logs.two_logs import START, pilot_log, site_file, site_log
from uavwatch.gui.files.further import ClockDialog
from uavwatch.gui.files.log_format import LogFormatDialog
from uavwatch.gui.widgets.advice import for_window, without_advice
from uavwatch.logs.tables import TableOptions

OPTION = re.compile(r"(?<![\w-])--[a-z]")


def texts_in(node):
    if isinstance(node, ast.JoinedStr):
        yield "".join(part.value if isinstance(part, ast.Constant) else "value" for part in node.values)
    elif isinstance(node, ast.Constant) and isinstance(node.value, str):
        yield node.value
    else:
        for child in ast.iter_child_nodes(node):
            yield from texts_in(child)


def test_no_message_that_can_reach_the_window_names_an_option_there():
    package = Path(uavwatch.__file__).parent
    # The troubles of `status.py` are listed only in a terminal.
    paths = {*package.rglob("*.py")} - {*package.glob("cli/*.py"), package / "runtime/status.py"}
    paths -= {package / "gui/widgets/advice.py"}
    texts = [text for path in paths for text in texts_in(ast.parse(path.read_text("utf-8"))) if OPTION.search(text)]
    texts = [
        text for text in texts if text not in ("--window", "--at")
    ]  # the History window starts commands with these
    assert len(texts) > 20
    assert [text for text in texts if OPTION.search(for_window(text) + without_advice(text))] == []


def test_a_log_is_asked_about_until_it_opens_and_can_be_read_again(window, until, tmp_path):
    (log := tmp_path / "log.csv").write_text("time,foo,bar\n0,1,2\n100,2,3\n200,3,4\n")
    drop(window, log)
    until(lambda: dialog(window, LogFormatDialog))
    form = dialog(window, LogFormatDialog)
    assert {*form.form.widgets, "columns"} == {option.name for option in fields(TableOptions)}
    assert "no position" in form.question.text()
    assert not OPTION.search(form.question.text().replace(str(log), ""))
    for field, column in (("x", "foo"), ("y", "bar")):
        (choices := form.picker.lists[field]).setCurrentIndex(choices.findData(column))
        choices.activated.emit(choices.currentIndex())
    until(lambda: form.questions)
    fill(form.form, time_unit="milliseconds")
    form.accept()
    until(lambda: window.console.opened.log_path == log)
    assert "choose File, Log format if" in " ".join(window.console.opened.log.notes)
    action(window, "Log format…").trigger()
    fill(dialog(window, LogFormatDialog).form, length_unit="centimetres")
    dialog(window, LogFormatDialog).accept()
    until(lambda: window.console.opened.log.detections.values["x"].tolist() == [0.01, 0.02, 0.03])


def unclear(path):
    rows = (f"{5000 + 100 * n},{1000 + 50 * n},0,1000,{1004 + 50 * n},4,1004\n" for n in range(41))
    path.write_text("stamp,vicon_x,vicon_y,vicon_z,ekf_x,ekf_y,ekf_z\n" + "".join(rows))
    return path


def test_all_is_asked_at_once_the_path_follows_and_the_answers_are_remembered(open_window, until, tmp_path):
    drop(window := open_window(), unclear(tmp_path / "first.csv"))
    until(lambda: dialog(window, LogFormatDialog))
    form = dialog(window, LogFormatDialog)
    assert len(form.questions) == 3
    for _, choices in form.questions:
        for wanted in ("centimetres", "milliseconds"):
            if (at := choices.findText(wanted, Qt.MatchFlag.MatchFixedString)) >= 0:
                choices.setCurrentIndex(at)
    until(lambda: "in 4.0 s, 20" in form.path.caption.text())
    assert np.ptp(form.path.plot.points[:, 0]) == pytest.approx(20)
    form.accept()
    until(lambda: window.console.opened.log_path)

    drop(window := open_window(), second := unclear(tmp_path / "second.csv"))
    until(lambda: window.console.opened.log_path == second)
    assert window.console.opened.log.detections.values["x"][0] == pytest.approx(10, abs=0.1)
    QTest.mouseClick(window.notes, Qt.MouseButton.LeftButton)
    assert "answers for files with this header were used (length unit cm" in dialog(window, QMessageBox).text()
    dialog(window).accept()
    action(window, "Log format…").trigger()
    form, before = dialog(window, LogFormatDialog), window.console.opened.log
    assert form.form.value("length_unit") == "cm"
    form.remember.setChecked(False)
    form.accept()
    until(lambda: window.console.opened.log is not before)
    drop(window, second)
    until(lambda: dialog(window, LogFormatDialog))


def test_a_further_log_is_added_lined_up_and_removed_with_nothing_typed(window, until, tmp_path):
    drop(window, site_log(tmp_path), site := site_file(tmp_path))
    until(lambda: window.console.opened.log_path)
    action(window, "Add as another sensor…").trigger()
    choose(window, pilot_log(tmp_path, START + 7200))
    until(lambda: dialog(window, ClockDialog))
    assert "time zone 2 h" in dialog(window, ClockDialog).text.text()
    dialog(window, ClockDialog).accept()
    until(lambda: (playback := window.console.frame.playback) and playback.original is not None)
    assert window.notes.text().startswith("▲ Check: with pilot.csv: taken as another sensor, so this is a what-if")
    before = window.console.opened.log
    drop(window, site)
    until(lambda: (log := window.console.opened.log) is not before and len(log.detections) == 400)
    action(window, "Remove pilot.csv").trigger()
    assert len(window.console.opened.log.detections) == 100
