"""Saving what the History window shows, and listing the files that it could not read."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QDialog, QDialogButtonBox, QPlainTextEdit, QVBoxLayout, QWidget

from uavwatch.debrief.history.folder import History, refuse_recording
from uavwatch.debrief.history.report import write_period_report
from uavwatch.debrief.history.search import Search
from uavwatch.debrief.history.table import write_flights
from uavwatch.gui.widgets.dialogs import present
from uavwatch.gui.widgets.exporting import export_file
from uavwatch.gui.widgets.jobs import Progress
from uavwatch.support.files import replacing_text


def export_table(window: QWidget, history: History, search: Search) -> None:
    def write(path: Path) -> None:
        with replacing_text(path) as file:
            write_flights(history, search.flights(history), file)

    _export(window, "flights.csv", write)


def export_report(window: QWidget, history: History, search: Search) -> None:
    _export(window, "flights.html", partial(write_period_report, history, search))


def show_remarks(window: QWidget, history: History) -> None:
    dialog, text = QDialog(window), QPlainTextEdit(readOnly=True)
    dialog.setWindowTitle("Remarks on the files")
    dialog.resize(820, 380)
    text.setPlainText("\n".join(history.remarks))
    text.setAccessibleName("Remarks on the files")
    (buttons := QDialogButtonBox(QDialogButtonBox.StandardButton.Close)).rejected.connect(dialog.reject)
    column = QVBoxLayout(dialog)
    column.addWidget(text)
    column.addWidget(buttons)
    present(dialog)


def _export(window: QWidget, name: str, write: Callable[[Path], None]) -> None:
    def work(path: Path, _: Progress) -> None:
        refuse_recording(path)
        write(path)

    export_file(window, Path.home() / name, work)
