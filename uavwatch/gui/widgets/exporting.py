"""Asking where an export goes, writing it in the background, and offering to open it."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtCore import QUrl
from PySide6.QtGui import QDesktopServices
from PySide6.QtWidgets import QWidget

from uavwatch.gui.widgets.dialogs import ask, choose_new_file
from uavwatch.gui.widgets.jobs import Job, Progress


def export_file(window: QWidget, suggested: Path, write: Callable[[Path, Progress], None]) -> None:
    def offer(path: Path) -> None:
        show = partial(QDesktopServices.openUrl, QUrl.fromLocalFile(str(path)))
        ask(window, "Exported", f"Saved as {path}", {"Open it": show}, "Close")

    def start(path: Path) -> None:
        Job(window, f"Writing {path.name}", partial(write, path), lambda _: offer(path))

    suffix = suggested.suffix
    choose_new_file(window, "Export", f"{suffix[1:].upper()} (*{suffix})", suggested, start)
