"""The site as a document: edits with undo, and saving."""

from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import QObject, Signal
from PySide6.QtGui import QUndoCommand, QUndoStack
from PySide6.QtWidgets import QWidget

from uavwatch.gui.widgets.dialogs import ask, choose_new_file, tell
from uavwatch.site.saving import save_site, with_absolute_paths
from uavwatch.site.settings import Site
from uavwatch.support.errors import UavwatchError

SITE_FILES = "Sites (*.yaml *.yml)"
_UNDO_STEPS = 200


class _Edit(QUndoCommand):
    def __init__(self, text: str, before: Site, after: Site, apply: Callable[[Site], None]) -> None:
        super().__init__(text)
        self._before, self._after, self._apply = before, after, apply

    def redo(self) -> None:
        self._apply(self._after)

    def undo(self) -> None:
        self._apply(self._before)


class SiteDocument(QObject):
    edited = Signal()
    filed = Signal()  # it was opened or saved
    touched = Signal()  # after either, or when what is unsaved changes

    def __init__(self, window: QWidget, site: Site) -> None:
        super().__init__(window)
        self._window = window
        self.site = site
        self.path: Path | None = None
        self.undo = QUndoStack(self, undoLimit=_UNDO_STEPS)
        self.undo.indexChanged.connect(self.touched)
        self.filed.connect(self.touched)

    @property
    def unsaved(self) -> bool:
        return not self.undo.isClean()

    def load(self, site: Site, path: Path | None) -> None:
        self.site, self.path = site, path
        self.undo.clear()
        self.filed.emit()

    def mark_unsaved(self) -> None:
        self.undo.resetClean()
        self.touched.emit()

    def edit(self, site: Site, what: str) -> None:
        if site != self.site:
            self.undo.push(_Edit(what.lower(), self.site, site, self._apply))

    def save(self, then: Callable[[], None] | None = None) -> None:
        if self.path:
            self._write(self.path, then)
        else:
            self.save_as(then)

    def save_as(self, then: Callable[[], None] | None = None) -> None:
        choose_new_file(
            self._window, "Save site", SITE_FILES, self.path or Path("site.yaml"), lambda path: self._write(path, then)
        )

    def when_safe(self, then: Callable[[], None]) -> None:
        """Run `then` once unsaved edits have been saved or given up."""
        if self.unsaved:
            answers = {"Save": lambda: self.save(then), "Discard": then}
            ask(self._window, "Unsaved changes", f"The site {self.site.name} has changes that are not saved.", answers)
        else:
            then()

    def _apply(self, site: Site) -> None:
        self.site = site
        self.edited.emit()

    def _write(self, path: Path, then: Callable[[], None] | None) -> None:
        if self.path and self.path.resolve().parent != path.resolve().parent:
            self.edit(with_absolute_paths(self.site, self.path.resolve().parent), "Keep files found")
        try:
            save_site(self.site, path)
        except UavwatchError as error:
            tell(self._window, "The site was not saved", str(error))
            return
        self.path = path
        self.undo.setClean()
        self.filed.emit()
        if then:
            then()
