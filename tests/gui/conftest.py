import gc
import threading

import pytest
from PySide6.QtCore import QSettings

from uavwatch.gui.window import MainWindow


@pytest.fixture
def open_window(qtbot, tmp_path):
    """Makes real windows, and fails the test if closing them leaves a thread behind."""
    threads, windows = set(threading.enumerate()), []

    def make(fresh_layout=True):
        window = MainWindow(QSettings(str(tmp_path / "preferences.ini"), QSettings.Format.IniFormat))
        windows.append(window)
        qtbot.addWidget(window, before_close_func=MainWindow.quit)
        if fresh_layout:
            window.showNormal()
            window.resize(1366, 768)
            window.reset_layout()
        with qtbot.waitActive(window):
            window.show()
        return window

    gc.disable()  # as in the application: Qt objects must not be collected on the worker's thread
    yield make
    gc.collect()
    gc.enable()
    assert set(threading.enumerate()) <= threads


@pytest.fixture
def window(open_window):
    return open_window()


@pytest.fixture
def until(qtbot):
    return lambda condition: qtbot.waitUntil(lambda: bool(condition()), timeout=30_000)
