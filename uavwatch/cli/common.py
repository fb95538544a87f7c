"""What several commands share: opening inputs, choosing the output, and talking to the user."""

import io
import os
import re
import sys
from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import fields
from pathlib import Path
from typing import TextIO

from uavwatch.errors import UavwatchError
from uavwatch.files import replacing_text
from uavwatch.logs.log import Log
from uavwatch.logs.opening import open_log
from uavwatch.logs.tables import TableOptions
from uavwatch.runtime.frame import Frame
from uavwatch.runtime.headline import headline
from uavwatch.site.file import load_site
from uavwatch.site.settings import Site


def say(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


def has_display() -> bool:
    wanted = ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")
    return sys.platform in ("win32", "darwin") or any(os.environ.get(name) for name in wanted)


def table_options(arguments: Namespace) -> TableOptions:
    answers = {field.name: getattr(arguments, field.name) for field in fields(TableOptions) if field.name != "columns"}
    return TableOptions(**answers, columns=dict(arguments.column))


def open_inputs(arguments: Namespace) -> tuple[Log, Site]:
    site = load_site(arguments.site) if arguments.site else None
    log, site = open_log(arguments.log, site, table_options(arguments))
    for note in (*log.notes, *site.assumptions(log.span[0])):
        say(f"{arguments.log}: {note}")
    return log, site


def refuse_overwriting(output: Path | None, *inputs: Path | None) -> None:
    for source in inputs:
        if output and source and output.exists() and source.exists() and output.samefile(source):
            raise UavwatchError(f"{output}: is also an input; choose another name for the output")


@contextmanager
def table_output(path: Path | None) -> Iterator[TextIO]:
    if path is not None:
        with replacing_text(path) as file:
            yield file
        return
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8", newline="")
    yield sys.stdout


class BannerPrinter:
    """Prints the banner whenever what it says, rather than a number in it, changes."""

    def __init__(self) -> None:
        self._shown: object = None

    def show(self, frame: Frame, prefix: str) -> None:
        line = headline(frame)
        if (gist := (line.word, line.subject, [re.sub(r"[\d.]+", "", fault) for fault in frame.faults])) != self._shown:
            self._shown = gist
            text = "".join(filter(str.isprintable, f"{prefix}  {line}"))
            print(text.encode(sys.stdout.encoding, "replace").decode(sys.stdout.encoding), flush=True)
