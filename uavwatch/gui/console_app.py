"""Starting the window as a console."""

from collections.abc import Callable
from pathlib import Path

from uavwatch.gui.app import call_when, run_window, scratch_settings, size_if_offscreen, start_qt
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
    application = start_qt()
    with scratch_settings() as settings:
        window = MainWindow(settings)
        try:
            size_if_offscreen(window)
            window.show()
            window.console.follow(remote)
            window.operator.hide()
            on_stop_signal(lambda: application.exit())
            timer = call_when(window, until, application.exit)
            application.exec()
            timer.stop()
            window.refresh()
            application.processEvents()
            save_picture(window.grab(), path)
        finally:
            window.quit()
            window.preferences.sync()
