"""Opening another window of uavwatch, in a process of its own."""

import subprocess
import sys
import tempfile
from pathlib import Path

from PySide6.QtCore import QObject, QTimer
from PySide6.QtWidgets import QWidget

import uavwatch
from uavwatch.gui.widgets.dialogs import tell

_FAILED = "The window did not open"


class Launch(QObject):
    """Runs a command, which outlives `parent`. If it fails, the operator is told why."""

    def __init__(self, parent: QWidget, *arguments: str | Path) -> None:
        super().__init__(parent)
        self._parent, self._errors = parent, tempfile.TemporaryFile()  # noqa: SIM115
        program = [sys.executable, *(() if getattr(sys, "frozen", False) else ("-m", "uavwatch"))]
        try:
            self._process = subprocess.Popen(
                [*program, *arguments],
                cwd=Path(uavwatch.__file__).parents[1],  # where this very package is found
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                stderr=self._errors,
            )
        except OSError as error:
            self._finish(f"{program[0]}: cannot be started: {error.strerror}")
            return
        self._timer = QTimer(self, interval=250)
        self._timer.timeout.connect(self._poll)
        self._timer.start()

    def _poll(self) -> None:
        if (status := self._process.poll()) is not None:
            self._timer.stop()
            self._errors.seek(0)
            last_line = self._errors.read().decode(errors="replace").strip().rpartition("\n")[2]
            self._finish(last_line.removeprefix("uavwatch: ") if status in (1, 2) else "")

    def _finish(self, failure: str) -> None:
        self._errors.close()
        self.deleteLater()
        if failure:
            tell(self._parent, _FAILED, failure)


def open_history(parent: QWidget, folder: Path) -> None:
    Launch(parent, "history", folder.absolute(), "--window")
