"""Running a watch or a console with no window."""

import time
from collections.abc import Callable

from uavwatch.runtime.frame import Frame
from uavwatch.runtime.worker import Source, Worker
from uavwatch.support.errors import UavwatchError
from uavwatch.support.stopping import on_stop_signal

_POLL = 0.01  # s


def run_headless(
    source: Source, title: str, is_over: Callable[[Frame], bool], meanwhile: Callable[[Worker], None] = lambda _: None
) -> None:
    """Until it is over, or a signal stops it. If the worker dies, the error says that `title` stopped."""
    signals: list[bool] = []
    on_stop_signal(lambda: signals.append(True))
    worker = Worker(source)
    try:
        while not signals and not is_over(worker.frame):
            if not worker.alive:
                is_over(worker.frame)  # it may have died since its frame was last read
                raise UavwatchError(f"{title} stopped: {worker.frame.stopped}")
            meanwhile(worker)
            time.sleep(_POLL)
    finally:
        worker.stop()
