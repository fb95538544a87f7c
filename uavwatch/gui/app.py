"""Starting Qt, and saving a picture of the window."""

import gc
import math
import os
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path

from PySide6.QtCore import QMessageLogContext, QSettings, QTimer, QtMsgType, qInstallMessageHandler
from PySide6.QtWidgets import QApplication

from uavwatch.gui.console import Console
from uavwatch.gui.files.exports import save_picture
from uavwatch.gui.site.on_disk import SiteOnDisk
from uavwatch.gui.window import MainWindow
from uavwatch.runtime.frame import Frame
from uavwatch.support.errors import UavwatchError
from uavwatch.support.stopping import on_stop_signal


def run_window(
    start: Callable[[Console], None], screenshot: Path | None = None, until: Callable[[Frame], bool] | None = None
) -> None:
    application = start_qt()
    with scratch_settings() if screenshot else nullcontext(user_settings()) as settings:
        window = MainWindow(settings)
        on_disk = SiteOnDisk(window, window.console)
        try:
            if screenshot:
                size_if_offscreen(window)
            window.show()
            start(window.console)
            if screenshot:
                _save_when_settled(window, screenshot)
            else:
                on_stop_signal(lambda: QTimer.singleShot(0, window.quit))
                window.drafts.offer()
                if until:
                    call_when(window, until, window.quit)
                application.exec()
        finally:
            on_disk.stop()
            window.console.close()
            window.preferences.sync()


def user_settings() -> QSettings:
    return QSettings(QSettings.Format.IniFormat, QSettings.Scope.UserScope, "uavwatch", "window")


@contextmanager
def scratch_settings() -> Iterator[QSettings]:
    """A screenshot neither depends on the operator's layout nor changes it."""
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        yield QSettings(f"{scratch}/window.ini", QSettings.Format.IniFormat)


def size_if_offscreen(window: MainWindow) -> None:
    if QApplication.platformName() == "offscreen":
        window.showNormal()
        window.resize(1366, 768)
        window.reset_layout()


def call_when(window: MainWindow, condition: Callable[[Frame], bool], then: Callable[[], None]) -> QTimer:
    timer = QTimer(window, interval=50)
    timer.timeout.connect(lambda: then() if condition(window.console.frame) else None)
    timer.start()
    return timer


def start_qt() -> QApplication:
    qInstallMessageHandler(_explain_failure)
    application = QApplication(["uavwatch"])
    qInstallMessageHandler(None)
    # Collecting a Qt object on the worker's thread can crash, so only the window's thread collects.
    gc.disable()
    collector = QTimer(application, interval=1000)
    collector.timeout.connect(_collect_garbage)
    collector.start()
    return application


def _collect_garbage() -> None:
    due = [count > threshold for count, threshold in zip(gc.get_count(), gc.get_threshold(), strict=True)]
    if due[0]:
        gc.collect(2 if due[2] else int(due[1]))


def _explain_failure(kind: QtMsgType, _: QMessageLogContext, message: str) -> None:
    if kind == QtMsgType.QtFatalMsg:
        print(
            "uavwatch: the window cannot open: check the display, and the README's system libraries",
            file=sys.stderr,
        )
        os._exit(2)  # Qt would abort
    if kind == QtMsgType.QtWarningMsg:
        print(message, file=sys.stderr)


def _settled(frame: Frame) -> bool:
    return frame.playback is not None and not frame.seeking and frame.playback.lane.known_until == math.inf


def _save_when_settled(window: MainWindow, path: Path) -> None:
    while not (frame := window.console.frame).stopped and not _settled(frame):
        QApplication.processEvents()
        time.sleep(0.02)
    if frame.stopped:
        raise UavwatchError(f"monitoring stopped: {frame.stopped}")
    window.refresh()
    QApplication.processEvents()
    while not window.map.base_map.settled:
        QApplication.processEvents()
        time.sleep(0.02)
    save_picture(window.grab(), path)
