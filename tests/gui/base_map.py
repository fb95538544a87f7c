import time

from PySide6.QtTest import QTest


def settle(window):
    """Wait until the base map of the present view has been drawn."""
    deadline = time.monotonic() + 30
    while not window.map.base_map.settled:
        assert time.monotonic() < deadline
        QTest.qWait(1)
        time.sleep(0.005)  # Qt's wait holds the GIL
