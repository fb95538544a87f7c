"""Following the open site's file: a change is taken up, or else a line above the map says why not."""

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QBoxLayout, QDialog, QHBoxLayout, QMainWindow, QPushButton, QWidget

from uavwatch.alarms.actions import Action
from uavwatch.gui.console import Console
from uavwatch.gui.widgets.dialogs import plain_label, plain_tooltip
from uavwatch.runtime.site_changes import REFUSED, taken_note, usable_part
from uavwatch.site.following import SiteFollower, Version
from uavwatch.site.settings import Site

_LOOK_MS = 200
_LONGEST = 400


class SiteOnDisk(QWidget):
    """A line rather than a dialog, which would keep the operator from acknowledging an alarm."""

    def __init__(self, window: QMainWindow, console: Console) -> None:
        super().__init__()
        self._window, self._console, self._document = window, console, console.document
        self._follower: SiteFollower | None = None
        self._waiting: Version | None = None  # what the file holds, while that is not all in use
        self._is_applied, self._said = False, ""
        self._site = self._document.site
        self.text = plain_label(name="notices", wrap=True)
        self.text.setMinimumWidth(1)
        self.use, self.keep = QPushButton("Use the file"), QPushButton("Keep my changes")
        self.use.clicked.connect(lambda: self._consider(over_edits=True))
        self.keep.clicked.connect(self._keep_edits)
        row = QHBoxLayout(self)
        row.setContentsMargins(0, 0, 6, 0)
        row.addWidget(self.text, 1)
        row.addWidget(self.use)
        row.addWidget(self.keep)
        column = (centre := window.centralWidget()) and centre.layout()
        assert isinstance(column, QBoxLayout)
        column.insertWidget(0, self)
        self.hide()
        self._document.edited.connect(self._note_edit)
        self._document.filed.connect(self._follow)
        self._document.has_unseen_change = self._has_unseen_change
        self._timer = QTimer(self, interval=_LOOK_MS)
        self._timer.timeout.connect(self._look)
        self._timer.start()

    def stop(self) -> None:
        self._timer.stop()
        if self._follower:
            self._follower.close()
        self._follower = None

    def _has_unseen_change(self) -> bool:
        """A change is held back until the file has stood still, and a save must not slip in meanwhile."""
        if not (self._follower and (version := self._follower.news_at_once())):
            return False
        self._waiting, self._is_applied = version, False
        return version.path.exists()

    def _note_edit(self) -> None:
        self._site = self._document.site

    def _follow(self) -> None:
        """The site has been opened or saved."""
        path, site = self._document.path, self._document.site
        was_saved, self._site = site is self._site, site
        if self._follower:
            self._follower.close()
        self._follower, self._waiting = SiteFollower(path, site) if path else None, None
        if self._follower and was_saved:
            self._follower.agree(site)
        self._console.report_site_file("")
        self._say("")

    def _look(self) -> None:
        if self._follower and (version := self._follower.news()):
            self._waiting, self._is_applied = version, False
        self._consider()

    def _consider(self, over_edits: bool = False) -> None:
        if not (version := self._waiting):
            return
        usable, trouble = self._usable_part(version)
        self._console.report_site_file(trouble)
        changed = f"{version.path.name} has changed on disk"
        if usable is None or (trouble and self._is_applied):
            self._say(trouble)
        elif usable != self._document.site and self._document.unsaved and not over_edits:
            self._say(f"{changed}, but you have unsaved changes. Saving them would undo that change", choice=True)
        elif any(dialog.isVisible() and dialog.isModal() for dialog in self._window.findChildren(QDialog)):
            self._say(f"{changed}, and will be taken up when the dialog is closed")  # its OK would undo the change
        else:
            self._waiting, self._is_applied = version if trouble else None, True
            self._take_up(version, usable)
            self._say(trouble)

    def _usable_part(self, version: Version) -> tuple[Site | None, str]:
        console, site = self._console, version.site
        if console.watching or site is None:
            return usable_part(version, self._document.site)
        if console.opened.log and site.origin != self._document.site.origin:  # the log was placed by the old one
            return None, f"{REFUSED}: its origin has changed; open the site again"
        return site, ""

    def _take_up(self, version: Version, site: Site) -> None:
        before = self._document.site
        self._document.edit(site, "Take up the changed file")
        self._document.undo.setClean()
        self._document.touched.emit()
        if self._console.watching and site != before:
            self._console.act(taken_note(version.path, before, site))

    def _keep_edits(self) -> None:
        self._waiting = None
        self._console.report_site_file("")
        self._document.mark_unsaved()  # even once they are undone, as the file is no longer that site
        self._say("")

    def _say(self, text: str, choice: bool = False) -> None:
        if text == self._said:
            return
        self._said = text
        if text and self._console.watching:  # for the recording, and for operators at other consoles
            self._console.act(Action("note", text=text))
        self.text.setText(text[:_LONGEST] + ("…" if len(text) > _LONGEST else "." * (not text.endswith((".", "?")))))
        self.text.setToolTip(plain_tooltip(text))
        self.use.setVisible(choice)
        self.keep.setVisible(choice)
        self.setVisible(bool(text))
