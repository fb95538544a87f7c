"""The entry point, and the one place where expected errors become messages."""

import atexit
import errno
import gc
import importlib
import os
import sys
from collections.abc import Sequence
from pathlib import Path

from uavwatch.cli.arguments import build_parser
from uavwatch.cli.output import discard, say
from uavwatch.support.error_log import start_error_log
from uavwatch.support.errors import UavwatchError

_OBJECTS_BETWEEN_COLLECTIONS = 20_000  # at the usual 700, a tenth of a start goes on collecting nothing


def main(argv: Sequence[str] | None = None) -> int:
    for stream in ("stdout", "stderr"):
        if getattr(sys, stream) is None:  # under pythonw
            setattr(sys, stream, Path(os.devnull).open("w", encoding="utf-8"))  # noqa: SIM115
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)  # or the last collection would go through all that numba has made
    arguments = build_parser().parse_args(argv)
    start_error_log()
    try:
        # Imported by name so that each command loads only what it needs: `assess` never loads Qt.
        importlib.import_module(f"uavwatch.cli.{arguments.command or 'demo'}").run(arguments)
        sys.stdout.flush()
    except UavwatchError as error:
        say(" ".join(["uavwatch:", *str(error).splitlines()]))
        return 2
    except KeyboardInterrupt:
        return 130
    except OSError as error:  # the reader, such as `head`, has had enough
        if not isinstance(error, BrokenPipeError) and (sys.platform, error.errno) != ("win32", errno.EINVAL):
            raise
        discard(sys.stdout)
    return 0
