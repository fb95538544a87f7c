"""Messages and questions. None blocks, and none reads users' text as markup."""

import html
import logging
from collections.abc import Callable, Mapping
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QDialog,
    QDialogButtonBox,
    QFileDialog,
    QLabel,
    QMessageBox,
    QTableWidget,
    QTableWidgetItem,
    QVBoxLayout,
    QWidget,
)

from uavwatch.gui.widgets.advice import for_window
from uavwatch.support.errors import UavwatchError


def plain_tooltip(text: str) -> str:
    """Tooltips guess whether their text is HTML, so make it HTML that shows the text."""
    return f'<p style="white-space: pre-wrap">{html.escape(text)}</p>'


def cut_short(text: str, longest: int) -> str:
    return text[:longest] + "…" * (len(text) > longest)


def plain_label(text: str = "", name: str = "", wrap: bool = False) -> QLabel:
    label = QLabel()
    label.setTextFormat(Qt.TextFormat.PlainText)
    label.setText(text)
    label.setObjectName(name)
    label.setWordWrap(wrap)
    return label


def present(dialog: QDialog) -> None:
    dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    dialog.open()


def tell(parent: QWidget, title: str, text: str, icon: QMessageBox.Icon = QMessageBox.Icon.Warning) -> None:
    box = QMessageBox(icon, title, "", parent=parent)
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setText(text)
    present(box)


def choose_file(
    parent: QWidget, title: str, kinds: str, chosen: Callable[[Path], None], folder: Path | None = None
) -> None:
    dialog = QFileDialog(parent, title, str(folder or ""), f"{kinds};;All files (*)")
    dialog.setFileMode(QFileDialog.FileMode.ExistingFile)
    dialog.fileSelected.connect(lambda name: chosen(Path(name)))
    present(dialog)


def add_buttons(dialog: QDialog, layout: QVBoxLayout) -> QDialogButtonBox:
    buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Ok | QDialogButtonBox.StandardButton.Cancel)
    buttons.accepted.connect(dialog.accept)
    buttons.rejected.connect(dialog.reject)
    layout.addWidget(buttons)
    return buttons


def preview_table(lines: list[list[str]]) -> QTableWidget:
    header, *rows = lines or [[]]
    preview = QTableWidget(len(rows), len(header))
    preview.setAccessibleName("The first rows of the log")
    preview.setTabKeyNavigation(False)
    preview.setHorizontalHeaderLabels(header)
    preview.setEditTriggers(QTableWidget.EditTrigger.NoEditTriggers)
    for row, cells in enumerate(rows):
        for column, cell in enumerate(cells[: len(header)]):
            preview.setItem(row, column, QTableWidgetItem(cell))
    preview.resizeColumnsToContents()
    return preview


def report_error(parent: QWidget, error: Exception) -> None:
    if not isinstance(error, UavwatchError):
        logging.getLogger(__name__).error("Unexpected error", exc_info=error)
    tell(parent, "That did not work", for_window(str(error)) or type(error).__name__)


def ask(
    parent: QWidget, title: str, text: str, answers: Mapping[str, Callable[[], object]], cancel: str = "Cancel"
) -> None:
    """Offer a button for each answer, and one that does nothing."""
    box = QMessageBox(QMessageBox.Icon.Question, title, "", parent=parent)
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setText(text)
    buttons: dict[object, Callable[[], object]] = {
        box.addButton(label, QMessageBox.ButtonRole.AcceptRole): answer for label, answer in answers.items()
    }
    box.setDefaultButton(box.addButton(cancel, QMessageBox.ButtonRole.RejectRole))
    box.finished.connect(lambda: buttons.get(box.clickedButton(), lambda: None)())
    present(box)


def choose_new_file(parent: QWidget, title: str, kinds: str, suggested: Path, chosen: Callable[[Path], None]) -> None:
    dialog = QFileDialog(parent, title, filter=kinds)
    dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
    dialog.setDefaultSuffix(suggested.suffix)
    dialog.filterSelected.connect(lambda kind: dialog.setDefaultSuffix(kind.partition("*")[2].split()[0].strip(")")))
    dialog.selectFile(str(suggested))
    dialog.fileSelected.connect(lambda name: chosen(Path(name)))
    present(dialog)
