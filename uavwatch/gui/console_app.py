"""Starting the window as a console."""

import tempfile
from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import QSettings, QTimer

from uavwatch.gui.app import run_window, start_qt
from uavwatch.gui.files.exports import save_picture
from uavwatch.gui.window import MainWindow
from uavwatch.runtime.frame import Frame
from uavwatch.sharing.consoles.remote import Remote
from uavwatch.support.stopping import on_stop_signal


def run_console(remote: Remote, until: Callable[[Frame], bool], screenshot: Path | None) -> None:
    if screenshot:
        _save_at_the_end(remote, until, screenshot)
    else:
        run_window(lambda console: console.follow(remote), until=until)


def _save_at_the_end(remote: Remote, until: Callable[[Frame], bool], path: Path) -> None:
    """The picture neither depends on the operator's layout nor changes it."""
    application = start_qt()
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        window = MainWindow(QSettings(f"{scratch}/a.ini", QSettings.Format.IniFormat))
        try:
            if application.platformName() == "offscreen":
                window.showNormal()
                window.resize(1366, 768)
                window.reset_layout()
            window.show()
            window.console.follow(remote)
            window.operator.hide()
            on_stop_signal(lambda: application.exit())
            watchman = QTimer(window, interval=50)
            watchman.timeout.connect(lambda: application.exit() if until(window.console.frame) else None)
            watchman.start()
            application.exec()
            watchman.stop()
            window.refresh()
            application.processEvents()
            save_picture(window.grab(), path)
        finally:
            window.quit()
            window.preferences.sync()
