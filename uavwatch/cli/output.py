"""Where a command's messages and tables go."""

import io
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TextIO

from uavwatch.support.errors import UavwatchError
from uavwatch.support.files import replacing_text


def say(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


def refuse_overwriting(output: Path | None, *inputs: Path | None) -> None:
    if output and any(source and _same_file(output, source) for source in inputs):
        raise UavwatchError(f"{output}: is also an input; choose another name for the output")


def _same_file(one: Path, other: Path) -> bool:
    try:
        return one.samefile(other)
    except OSError:
        return False


@contextmanager
def table_output(path: Path | None) -> Iterator[TextIO]:
    if path is not None:
        with replacing_text(path) as file:
            yield file
        return
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8", newline="")
    yield sys.stdout
