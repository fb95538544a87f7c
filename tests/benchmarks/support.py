"""What the benchmarks share. Run each from the project's root: python -m tests.benchmarks.NAME"""

import os
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

SAMPLES = Path(os.environ.get("UAVWATCH_SAMPLES", Path(__file__).resolve().parents[3] / "shared"))


def best_of(repeats, work):
    seconds = []
    for _ in range(repeats):
        began = time.perf_counter()
        work()
        seconds.append(time.perf_counter() - began)
    return min(seconds)


@contextmanager
def real_window():
    """The application's own window, filling the screen, and a scratch folder."""
    from PySide6.QtCore import QSettings

    from uavwatch.gui.app import start_qt
    from uavwatch.gui.window import MainWindow

    application = start_qt()
    with tempfile.TemporaryDirectory() as scratch:
        window = MainWindow(QSettings(f"{scratch}/window.ini", QSettings.Format.IniFormat))
        window.show()
        application.processEvents()
        try:
            yield window, Path(scratch)
        finally:
            window.quit()


def run_events(seconds=None, until=lambda: False):
    from PySide6.QtCore import QEventLoop, QTimer

    loop, poll = QEventLoop(), QTimer(interval=2)
    deadline = time.perf_counter() + (seconds or 600)
    poll.timeout.connect(lambda: (until() or time.perf_counter() > deadline) and loop.quit())
    poll.start()
    loop.exec()
