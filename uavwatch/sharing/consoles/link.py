"""A thread that keeps a connection to the broker, so that nothing else ever waits for one."""

import logging
import threading
from collections.abc import Callable
from contextlib import closing

from uavwatch.feeds.transports.base import cause_of
from uavwatch.feeds.transports.broker import BrokerConnection

RETRY = 0.5  # s
_RETRY_LOGIN = 5.0  # s, as a broker may lock out whoever keeps failing
_LAST_WORDS = 1.0  # s that stopping waits for the thread
_log = logging.getLogger(__name__)


class Link:
    """`serve` runs until `stopping` is set, it fails, or it wants a new connection.

    It clears `failure` once it knows that the link works.
    """

    def __init__(self, connect: Callable[[], BrokerConnection], serve: Callable[[BrokerConnection], None]) -> None:
        self._connect, self._serve = connect, serve
        self.failure, self.stopping = "", threading.Event()
        # A daemon, as nothing can interrupt the look-up of a name.
        self._thread = threading.Thread(target=self._run, name="uavwatch-broker", daemon=True)

    def start(self) -> None:
        self._thread.start()

    def stop(self, wait: bool = True) -> None:
        self.stopping.set()
        if wait and self._thread.is_alive():
            self._thread.join(_LAST_WORDS)

    def _run(self) -> None:
        while not self.stopping.is_set():
            rest = RETRY
            try:
                with closing(self._connect()) as broker:
                    self._serve(broker)
                rest = 0.0
            except ConnectionRefusedError:
                self.failure = "no broker is listening there"
            except OSError as error:
                self.failure, rest = cause_of(error), _RETRY_LOGIN if isinstance(error, PermissionError) else RETRY
            except Exception as error:  # the operator must hear of it, and the next try may go well
                if self.failure != (cause := f"{type(error).__name__}: {error}"):
                    _log.exception("The link to the broker failed")
                self.failure = cause
            self.stopping.wait(rest)


def subscribe(broker: BrokerConnection, *topics: str) -> None:
    for topic in topics:
        if not broker.subscribe(topic):
            raise PermissionError(f"the broker refused the subscription to {topic}; check the user's rights")
