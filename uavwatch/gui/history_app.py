"""Starting the History window."""

import os
import sys
from pathlib import Path

from PySide6.QtCore import QTimer

from uavwatch.debrief.history.search import Search
from uavwatch.gui.app import start_qt, user_settings
from uavwatch.gui.history.window import HistoryWindow
from uavwatch.support.stopping import on_stop_signal

_NICENESS = 5


def run_history(folder: Path, search: Search) -> None:
    if sys.platform != "win32":
        os.nice(_NICENESS)  # a watch on this computer comes first
    application = start_qt()
    window = HistoryWindow(folder, search, user_settings())
    window.show()
    on_stop_signal(lambda: QTimer.singleShot(0, application.closeAllWindows))
    application.exec()
