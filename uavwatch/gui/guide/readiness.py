"""The readiness check on screen: each finding, with a button to the place where it is put right."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QDialog, QFrame, QGridLayout, QLabel, QPushButton, QScrollArea, QVBoxLayout, QWidget

from uavwatch.gui.alarms.sound import Sounder
from uavwatch.gui.console import Console
from uavwatch.gui.sensors.editing import edit_sensor
from uavwatch.gui.widgets.dialogs import ask, plain_label, report_error
from uavwatch.gui.widgets.symbols import tone_icon
from uavwatch.gui.zones.editor import ZoneEditor
from uavwatch.runtime.headline import Tone
from uavwatch.runtime.readiness.check import check_sensors, check_site, check_sound
from uavwatch.runtime.readiness.findings import Finding, Grade, Place, summary
from uavwatch.site.settings import Site
from uavwatch.site.validation import revise
from uavwatch.support.errors import SiteError

_REFRESH_MS = 500
_GRADES: dict[Grade, tuple[str, Tone]] = {
    Grade.PROBLEM: ("Problem", "fault"),
    Grade.UNKNOWN: ("Not known", "neutral"),
    Grade.NOTE: ("Note", "neutral"),
    Grade.FINE: ("Fine", "safe"),
}


class Remedy(NamedTuple):
    """`run` is given the finding's subject."""

    label: str
    run: Callable[[str], object]


class Readiness:
    """The findings for the open site, and their remedies."""

    def __init__(
        self,
        window: QWidget,
        console: Console,
        editor: ZoneEditor,
        sounder: Sounder,
        edit_settings: Callable[[], None],
        edit_selected_zone: Callable[[], None],
    ) -> None:
        self._window, self._console, self._sounder = window, console, sounder
        self._heard: bool | None = None
        self._checked: tuple[Site, list[Finding]] | None = None

        def edit_zone(name: str) -> None:
            editor.select(name)
            edit_selected_zone()

        self.remedies: dict[Place, Remedy] = {
            "zones": Remedy("Edit zones", lambda _: editor.set_editing(True)),
            "zone": Remedy("Open the zone…", edit_zone),
            "new sensor": Remedy("Add a sensor…", lambda _: edit_sensor(window, console, None)),
            "sensor": Remedy("Open the sensor…", partial(edit_sensor, window, console)),
            "settings": Remedy("Settings…", lambda _: None if console.document.refuses_changes() else edit_settings()),
            "policy": Remedy("Use probability", lambda _: self._use_probability()),
            "watch": Remedy("Start the watch", lambda _: None if console.watching else console.toggle_watch()),
            "sound": Remedy("Play the sound", lambda _: self._test_sound()),
            "save": Remedy("Save the site", lambda _: console.document.save()),
        }

    def findings(self) -> list[Finding]:
        document = self._console.document
        if not self._checked or self._checked[0] is not document.site:
            self._checked = document.site, check_site(document.site)
        findings = [
            *self._checked[1],
            *check_sensors(document.site, self._console.frame),
            check_sound(self._sounder.problem, self._heard),
        ]
        if document.unsaved:
            findings.append(Finding(Grade.PROBLEM, "The site is not saved.", "Save it for the next watch.", "save"))
        return sorted(findings, key=lambda each: each.grade)

    def _use_probability(self) -> None:
        document = self._console.document
        risk = document.site.risk.settings() | {"policy": "probability"}
        try:
            document.edit(revise(document.site, risk=risk), "Change policy")
        except SiteError as error:
            report_error(self._window, error)

    def _test_sound(self) -> None:
        def note(heard: bool) -> None:
            self._heard = heard

        self._sounder.play("critical")
        answers = {"Yes": partial(note, True), "No": partial(note, False)}
        ask(self._window, "The alarm sound", "Did you hear four quick beeps?", answers)


class FindingList(QWidget):
    """It keeps itself up to date while it is shown."""

    def __init__(self, readiness: Readiness) -> None:
        super().__init__()
        self._readiness, self.findings = readiness, list[Finding]()
        self.summary, self._scroll = plain_label(wrap=True), QScrollArea(widgetResizable=True)
        self.summary.setStyleSheet("font-weight: bold")
        self._scroll.setFrameShape(QFrame.Shape.NoFrame)
        self._scroll.setAccessibleName("Findings")
        column = QVBoxLayout(self)
        column.setContentsMargins(0, 0, 0, 0)
        column.addWidget(self.summary)
        column.addWidget(self._scroll, 1)
        timer = QTimer(self, interval=_REFRESH_MS)
        timer.timeout.connect(self.refresh)
        timer.start()

    def showEvent(self, event: QShowEvent) -> None:
        self.refresh()

    def refresh(self) -> None:
        if not self.isVisible() or (findings := self._readiness.findings()) == self.findings:
            return
        self.findings, scrolled = findings, self._scroll.verticalScrollBar().value()
        self.summary.setText(summary(findings))
        grid = QGridLayout(page := QWidget())
        grid.setContentsMargins(0, 4, 4, 0)
        grid.setColumnStretch(1, 1)
        for finding in findings:
            self._add(grid, finding)
        grid.setRowStretch(grid.rowCount(), 1)
        if old := self._scroll.takeWidget():
            old.deleteLater()
        self._scroll.setWidget(page)
        self._scroll.verticalScrollBar().setValue(scrolled)

    def _add(self, grid: QGridLayout, finding: Finding) -> None:
        (word, tone), row, mark = _GRADES[finding.grade], grid.rowCount(), QLabel()
        mark.setPixmap(tone_icon(tone).pixmap(16, 16))
        grid.addWidget(mark, row, 0, Qt.AlignmentFlag.AlignTop)
        grid.addWidget(text := plain_label(f"{word}: {finding.text} {finding.advice}".strip(), wrap=True), row, 1)
        text.setMinimumWidth(1)
        if finding.place:
            remedy = self._readiness.remedies[finding.place]
            grid.addWidget(
                button := QPushButton(remedy.label, autoDefault=False), row + 1, 1, Qt.AlignmentFlag.AlignLeft
            )
            button.setAccessibleDescription(finding.text)
            button.clicked.connect(lambda: remedy.run(finding.subject))


def show_readiness(window: QWidget, readiness: Readiness) -> None:
    """Not modal, so that alarms can be acknowledged and findings put right meanwhile."""
    if not (dialog := window.findChild(QDialog, "readiness")):
        dialog = QDialog(window)
        dialog.setObjectName("readiness")
        dialog.setWindowTitle("Readiness check")
        dialog.resize(560, 480)
        column = QVBoxLayout(dialog)
        column.addWidget(FindingList(readiness))
        column.addWidget(close := QPushButton("Close"), alignment=Qt.AlignmentFlag.AlignRight)
        close.clicked.connect(dialog.reject)
    dialog.show()
    dialog.raise_()
