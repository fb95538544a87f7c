"""Unsaved edits, kept on disk so that they can be offered again after a crash."""

import json
import logging
import uuid
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path

import platformdirs
from PySide6.QtCore import QLockFile, QObject
from PySide6.QtWidgets import QWidget

from uavwatch.gui.console import Console, Opened
from uavwatch.gui.widgets.dialogs import ask
from uavwatch.site.saving import site_document
from uavwatch.site.settings import Site
from uavwatch.site.validation import validate_site
from uavwatch.support.errors import UavwatchError
from uavwatch.support.files import replacing_text

_log = logging.getLogger(__name__)


def _lock_for(draft: Path) -> QLockFile:
    lock = QLockFile(str(draft.with_suffix(".lock")))
    lock.setStaleLockTime(0)  # stale only once its process has gone
    return lock


class Drafts(QObject):
    def __init__(self, window: QWidget, console: Console) -> None:
        super().__init__(window)
        self._window, self._console = window, console
        self._folder = platformdirs.user_data_path("uavwatch", appauthor=False) / "drafts"
        self._path = self._folder / f"{uuid.uuid4().hex}.json"
        self._lock = _lock_for(self._path)
        console.document.touched.connect(self._keep)

    def offer(self) -> None:
        """Ask about the newest draft that no running uavwatch owns."""
        for draft in sorted(self._folder.glob("*.json"), key=lambda path: -path.stat().st_mtime):
            lock = _lock_for(draft)
            if draft == self._path or not lock.tryLock(0):
                continue
            lock.unlock()
            try:
                saved = json.loads(draft.read_text(encoding="utf-8"))
                path = saved["path"] and Path(saved["path"])
                site = validate_site(saved["site"], folder=path.parent if path else None)
            except UavwatchError as error:  # such as a terrain file that has gone
                text = f"Changes to a site were not saved last time, and cannot be restored now: {error}"
                ask(self._window, "Unsaved changes", text, {"Discard": draft.unlink}, "Later")
                return
            except OSError, ValueError, KeyError, TypeError:
                _log.exception("The draft %s cannot be read", draft)
                continue
            answers: dict[str, Callable[[], None]] = {
                "Restore": partial(self._restore, draft, site, path),
                "Discard": draft.unlink,
            }
            ask(
                self._window,
                "Unsaved changes",
                f"Changes to the site {site.name} were not saved last time.",
                answers,
                "Later",
            )
            return

    def release(self, discard: bool) -> None:
        if discard:
            with suppress(OSError):  # a read-only folder must not stop the window from closing
                self._path.unlink()
        self._lock.unlock()

    def _restore(self, draft: Path, site: Site, path: Path | None) -> None:
        console = self._console

        def adopt() -> None:
            if not same_file:
                console.show(Opened(site, path))
                console.document.mark_unsaved()
            console.document.edit(site, "Restore changes")
            draft.unlink(missing_ok=True)

        same_file = bool(path and console.document.path and path == console.document.path.resolve())
        if same_file:
            adopt()  # a running watch carries on
        else:
            console.when_free(adopt)

    def _keep(self) -> None:
        document = self._console.document
        try:
            if not document.unsaved:
                self._path.unlink(missing_ok=True)
                return
            self._folder.mkdir(parents=True, exist_ok=True)
            if not self._lock.isLocked():
                self._lock.tryLock(0)
            draft = {"path": document.path and str(document.path.resolve()), "site": site_document(document.site)}
            with replacing_text(self._path) as file:
                file.write(json.dumps(draft))
        except OSError, UavwatchError:
            _log.exception("Unsaved changes cannot be kept against a crash")
