"""The Help menu."""

from functools import partial

from PySide6.QtGui import QTextCursor
from PySide6.QtWidgets import QDialog, QMenu, QMessageBox, QPlainTextEdit, QWidget

from uavwatch import __version__
from uavwatch.gui.widgets.actions import add_action, stacked
from uavwatch.gui.widgets.dialogs import plain_label, present, tell
from uavwatch.support.error_log import error_log_path

_STEPS = """1. File, New site opens a guide beside the map: where the site is, its zones, a sensor, and a trial flight \
that needs no hardware. File, Set up this site brings the guide back.
2. File, Readiness check (F8) lists what stands between the site and a timely warning.
3. Sensors, Start watch (F5) monitors and records.
4. When the banner warns, press A or Acknowledge.
5. File, History finds a flight again, and File, Export report writes the debrief."""
_ABOUT = (
    f"uavwatch {__version__}\n\nIt tracks drones and warns before one enters a no-fly zone. "
    "It is a monitoring aid, not a certified safety system, and it commands nothing."
)


def add_help(window: QWidget, menu: QMenu) -> None:
    inform = partial(tell, window, icon=QMessageBox.Icon.Information)
    add_action(
        menu,
        "&Getting started",
        "From the demo to a watch, in five steps",
        partial(inform, "Getting started", _STEPS),
        "F1",
    )
    add_action(menu, "Open the &error log", "Where unexpected errors are written", partial(_open_error_log, window))
    add_action(
        menu,
        "&About uavwatch",
        "The version, and what this program is for",
        partial(inform, "About uavwatch", _ABOUT),
    )


def _open_error_log(window: QWidget) -> None:
    path, dialog = error_log_path(), QDialog(window)
    try:
        text = path.read_text(encoding="utf-8", errors="replace")
    except OSError:
        text = ""
    dialog.setWindowTitle("Error log")
    dialog.resize(900, 500)
    view = QPlainTextEdit(readOnly=True, plainText=text or "No unexpected error has been recorded.")
    view.moveCursor(QTextCursor.MoveOperation.End)
    stacked(dialog, plain_label(str(path), "hint"), view)
    present(dialog)
