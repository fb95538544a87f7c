"""The window asks what the command line takes as options."""

import ast
import re
from dataclasses import fields
from pathlib import Path

from PySide6.QtWidgets import QPushButton

import uavwatch
from tests.gui.support import action, dialog, drop, fill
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
    form.accept()
    until(lambda: dialog(window) and dialog(window).windowTitle() == "A question about this log")
    next(each for each in dialog(window).findChildren(QPushButton) if "Another" in each.text()).click()
    fill(dialog(window, LogFormatDialog).form, time_unit="milliseconds")
    dialog(window, LogFormatDialog).accept()
    until(lambda: window.console.opened.log_path == log)
    assert "choose File, Log format if it is not" in " ".join(window.console.opened.log.notes)
    action(window, "Log format…").trigger()
    fill(dialog(window, LogFormatDialog).form, length_unit="centimetres")
    dialog(window, LogFormatDialog).accept()
    until(lambda: window.console.opened.log.detections.values["x"].tolist() == [0.01, 0.02, 0.03])
