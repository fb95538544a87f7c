"""The rotating file that unexpected errors go to."""

import logging
import sys
import threading
from logging.handlers import RotatingFileHandler
from pathlib import Path
from types import TracebackType

import platformdirs

_FILE_BYTES, _OLD_FILES = 1 << 20, 3
_log = logging.getLogger("uavwatch")


def error_log_path() -> Path:
    return platformdirs.user_data_path("uavwatch", appauthor=False) / "errors.log"


class _ErrorFile(RotatingFileHandler):
    def emit(self, record: logging.LogRecord) -> None:
        try:
            Path(self.baseFilename).parent.mkdir(parents=True, exist_ok=True)
            super().emit(record)
        except OSError:
            self.handleError(record)  # to standard error instead
        finally:
            if self.stream:  # so that it can be rotated or deleted on Windows
                self.stream.close()
                self.stream = None


def start_error_log() -> None:
    """Also catch what escapes from any thread or Qt slot. No file is made until there is an error."""
    handler = _ErrorFile(error_log_path(), maxBytes=_FILE_BYTES, backupCount=_OLD_FILES, encoding="utf-8", delay=True)
    handler.setFormatter(logging.Formatter("%(asctime)s %(threadName)s %(message)s"))
    _log.handlers = [handler]
    sys.excepthook = _note
    threading.excepthook = lambda caught: _note(caught.exc_type, caught.exc_value, caught.exc_traceback)


def _note(kind: type[BaseException], error: BaseException | None, traceback: TracebackType | None) -> None:
    _log.error("Unexpected error", exc_info=error)
    print(f"uavwatch: unexpected {kind.__name__}: {error}; the details are in {error_log_path()}", file=sys.stderr)
