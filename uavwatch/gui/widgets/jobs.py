"""Slow work, such as reading a file, off the window's thread and with a way to cancel."""

import threading
from collections.abc import Callable

from PySide6.QtCore import QObject, QTimer
from PySide6.QtWidgets import QProgressDialog, QWidget

from uavwatch.gui.widgets.dialogs import plain_label, report_error

Progress = Callable[[float], None]
_STEPS = 1000


class _Cancelled(BaseException):
    """Not an Exception, so that no reader mistakes it for a bad row."""


class Job(QObject):
    """Runs `work` on a thread, then `done` or `failed` on the window's."""

    def __init__[Result](
        self,
        parent: QWidget,
        title: str,
        work: Callable[[Progress], Result],
        done: Callable[[Result], None],
        failed: Callable[[Exception], None] | None = None,
    ) -> None:
        super().__init__(parent)
        failed = failed or (lambda error: report_error(parent, error))
        self._fraction, self._cancelled = 0.0, False
        self._finish: Callable[[], None] = lambda: None
        self._dialog = QProgressDialog(parent, minimumDuration=400, maximum=_STEPS + 1)
        self._dialog.setLabel(plain_label(title))
        self._dialog.setValue(0)
        self._thread = threading.Thread(target=self._run, args=(work, done, failed), name="uavwatch-job")
        self._thread.start()
        self._timer = QTimer(self, interval=20)
        self._timer.timeout.connect(self._poll)
        self._timer.start()

    def cancel(self) -> None:
        self._cancelled = True
        self._thread.join()
        self._poll()

    def _run[Result](
        self,
        work: Callable[[Progress], Result],
        done: Callable[[Result], None],
        failed: Callable[[Exception], None],
    ) -> None:
        try:
            result = work(self._report)
            self._finish = lambda: done(result)
        except _Cancelled:
            pass
        except Exception as error:
            caught = error
            self._finish = lambda: failed(caught)

    def _report(self, fraction: float) -> None:
        if self._cancelled:
            raise _Cancelled
        self._fraction = fraction

    def _poll(self) -> None:
        if not self._timer.isActive():
            return
        self._cancelled = self._cancelled or self._dialog.wasCanceled()
        if self._thread.is_alive():
            if not self._cancelled:
                self._dialog.setValue(int(self._fraction * _STEPS))
            return
        self._timer.stop()
        self._dialog.reset()
        self._dialog.deleteLater()
        self.deleteLater()
        if not self._cancelled:
            self._finish()
