"""The site as a document: edits with undo, and saving."""

from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import QObject, Signal
from PySide6.QtGui import QAction, QUndoCommand, QUndoStack
from PySide6.QtWidgets import QWidget

from uavwatch.gui.widgets.dialogs import ask, choose_new_file, tell
from uavwatch.site.saving import save_site, with_absolute_paths
from uavwatch.site.settings import Site
from uavwatch.site.validation import revise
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
    """`locked` says why the site cannot be changed or saved here, or is empty. Its background still can be changed.

    `has_unseen_change` is given by whoever follows the site's file, and is asked just before that is overwritten.
    """

    edited = Signal()
    replaced = Signal()  # by another site
    filed = Signal()  # it was opened or saved
    touched = Signal()  # after either, or when what is unsaved changes
    lock_changed = Signal()

    def __init__(self, window: QWidget, site: Site) -> None:
        super().__init__(window)
        self._window = window
        self.site, self.locked = site, ""
        self.path: Path | None = None
        self.has_unseen_change: Callable[[], bool] = lambda: False
        self.undo = QUndoStack(self, undoLimit=_UNDO_STEPS)
        self.undo.indexChanged.connect(self.touched)
        self.filed.connect(self.touched)

    @property
    def unsaved(self) -> bool:
        return not self.undo.isClean()

    def load(self, site: Site, path: Path | None) -> None:
        self.site, self.path = site, path
        self.undo.clear()
        self.replaced.emit()
        self.filed.emit()

    def lock(self, reason: str) -> None:
        if reason != self.locked:
            self.locked = reason
            self.lock_changed.emit()

    def swap(self, site: Site, lock: str = "") -> None:
        """Put a stand-in in place of the site, or the site back. It is no step to undo."""
        self._apply(site)
        self.lock(lock)

    def disable_while_locked(self, *actions: QAction, why: str = "") -> None:
        """Meanwhile their tooltips say why."""
        tips = {action: action.toolTip() for action in actions}

        def follow() -> None:
            for action, tip in tips.items():
                action.setEnabled(not self.locked)
                action.setToolTip((why or self.locked) if self.locked else tip)

        self.lock_changed.connect(follow)

    def refuses_changes(self) -> bool:
        """If so, the operator is told why."""
        if self.locked:
            tell(self._window, "The site cannot be changed here", self.locked)
        return bool(self.locked)

    def mark_unsaved(self) -> None:
        self.undo.resetClean()
        self.touched.emit()

    def edit(self, site: Site, what: str) -> None:
        if self.locked and revise(site, background=self.site.background) == self.site:
            self._apply(site)
        elif site != self.site and not self.refuses_changes():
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
        if self.refuses_changes():
            return
        if self.path and self.path.resolve() == path.resolve() and self.has_unseen_change():
            text = f"{path.name} has just been changed by another program. Saving now would undo that change."
            ask(self._window, "The file has changed", text, {"Save anyway": lambda: self._write(path, then)})
            return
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
