"""The guide: a panel beside the map that leads through setting a site up, while the window stays in use."""

from PySide6.QtCore import QTimer, Signal
from PySide6.QtWidgets import QHBoxLayout, QListWidget, QPushButton, QStackedWidget, QVBoxLayout, QWidget

from uavwatch.gui.console import Console, Opened
from uavwatch.gui.guide.kind import new_site
from uavwatch.gui.guide.page import Page
from uavwatch.gui.widgets.dialogs import plain_label

_WIDTH = 330
_TICK_MS = 300


class Guide(QWidget):
    toggled = Signal()  # of `is_open`

    def __init__(self, console: Console, pages: list[Page]) -> None:
        super().__init__()
        self._console, self.pages, self.is_open = console, pages, False
        self._current: Page | None = None
        self.steps, self._stack = QListWidget(), QStackedWidget()
        self.steps.setAccessibleName("Steps of setting the site up")
        for page in pages:
            self.steps.addItem(page.title)
            self._stack.addWidget(page)
        self.steps.setFixedHeight(len(pages) * self.steps.sizeHintForRow(0) + 6)
        self.steps.currentRowChanged.connect(self._turn_to)
        self.back, self.next, leave = QPushButton("Back"), QPushButton("Next"), QPushButton("Close")
        self.back.clicked.connect(lambda: self.steps.setCurrentRow(self.steps.currentRow() - 1))
        self.next.clicked.connect(self._go_on)
        leave.clicked.connect(self.dismiss)
        leave.setToolTip("The site stays as it is. File, Set up this site brings the guide back")
        column, buttons = QVBoxLayout(self), QHBoxLayout()
        column.addWidget(plain_label("Set the site up, in any order", "hint"))
        column.addWidget(self.steps)
        column.addWidget(self._stack, 1)
        column.addLayout(buttons)
        for button in (leave, self.back, self.next):
            buttons.addWidget(button)
        self.setFixedWidth(_WIDTH)
        self.hide()
        self._timer = QTimer(self, interval=_TICK_MS)
        self._timer.timeout.connect(self._show_progress)
        console.document.edited.connect(self._show_site)
        console.document.replaced.connect(self._drop)

    def start_new_site(self) -> None:
        def start() -> None:
            self._console.show(Opened(new_site()))
            self._console.document.mark_unsaved()
            self.open()

        self._console.when_free(start)

    def open(self) -> None:
        """At the first step that is still to do; for a site with nothing in it, at the start."""
        if self.is_open or self._console.document.refuses_changes():
            return
        self._set_open(True)
        to_do = [row for row, page in enumerate(self.pages) if not page.done]
        self.steps.setCurrentRow(0 if len(to_do) == len(self.pages) - 1 else to_do[0])

    def dismiss(self) -> None:
        self.steps.setCurrentRow(-1)
        self._set_open(False)

    def _drop(self) -> None:
        """What was typed for one site must not reach the next."""
        if self.is_open:
            self._show_site()
            self._current = None
            self.dismiss()

    def _set_open(self, is_open: bool) -> None:
        self.is_open = is_open
        self.setVisible(is_open)
        self._show_site()
        self._timer.start() if is_open else self._timer.stop()
        self.toggled.emit()

    def _turn_to(self, row: int) -> None:
        left, self._current = self._current, self.pages[row] if row >= 0 else None
        if left:
            left.leave()
        if self._current:
            self._stack.setCurrentWidget(self._current)
            self._current.enter()
            self._show_progress()

    def _go_on(self) -> None:
        if self._current is not self.pages[-1]:
            self.steps.setCurrentRow(self.steps.currentRow() + 1)
        else:
            self._console.document.save(self._finish)

    def _finish(self) -> None:
        self.dismiss()
        if self._console.document.site.fed_sensors and not self._console.watching:
            self._console.toggle_watch()

    def _show_site(self) -> None:
        if self.is_open:
            for page in self.pages:
                page.show_site()
            self._show_progress()

    def _show_progress(self) -> None:
        for row, page in enumerate(self.pages):
            self.steps.item(row).setText(f"{row + 1}. {page.title}" + "  ✓" * page.done)
        last = "Save and watch" if self._console.document.site.fed_sensors else "Save"
        self.next.setText(last if self._current is self.pages[-1] else "Next")
        self.back.setEnabled(self.steps.currentRow() > 0)


class Invitation(QWidget):
    """A line above the demo, for someone who has not yet opened a site."""

    def __init__(self, console: Console, guide: Guide) -> None:
        super().__init__()
        self._console, self._guide = console, guide
        self.button = QPushButton("Set up your own site…")
        self.button.clicked.connect(guide.start_new_site)
        row = QHBoxLayout(self)
        row.setContentsMargins(0, 0, 6, 0)
        row.addWidget(text := plain_label("This is a demo, with a generated flight.", "notices"), 1)
        text.setMinimumWidth(1)
        row.addWidget(self.button)
        self.hide()
        console.changed.connect(self._follow)

    def _follow(self) -> None:
        console = self._console
        recent = str(console.preferences.stored.value("recent", "")).lower().split("\n")
        is_new = not any(name.endswith((".yaml", ".yml")) for name in recent)
        self.setVisible(console.frame.mode == "demo" and is_new and not self._guide.is_open)
