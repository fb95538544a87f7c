"""The controls that choose flights."""

import math
from dataclasses import replace
from datetime import date, timedelta
from typing import cast

from PySide6.QtCore import QDate, QTimer, Signal
from PySide6.QtWidgets import QCheckBox, QComboBox, QDateEdit, QHBoxLayout, QLabel, QLineEdit, QVBoxLayout, QWidget

from uavwatch.alarms.levels import Level
from uavwatch.debrief.history.search import Search, days_of

_PERIODS = {"All dates": 0, "Today": 1, "Last 7 days": 7, "Last 30 days": 30, "Last 365 days": 365}
_CHOSEN = "These dates"
_LEVELS = "Any level", "Advisory or worse", "Alert or worse", "Critical"
_TYPING_MS = 200


class Filters(QWidget):
    changed = Signal()

    def __init__(self, search: Search) -> None:
        super().__init__()
        self.period, self.level, self.site = QComboBox(), QComboBox(), QComboBox()
        self.first, self.last = (QDateEdit(QDate.currentDate()) for _ in range(2))
        self.drone = QLineEdit(search.drone, placeholderText="Name, serial number or operator ID")
        self.zone = QLineEdit(search.zone, placeholderText="Any")
        self.counted = QCheckBox("&Counted flights only")
        self.counted.setToolTip("Hide simulated flights, the site's own drones, aircraft and whatever is no drone")
        self.period.addItems([*_PERIODS, _CHOSEN])
        self.level.addItems(_LEVELS)
        self.site.addItems(["All sites", *filter(None, [search.site])])
        self.site.setCurrentIndex(self.site.count() - 1)
        self.site.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
        self.level.setCurrentIndex(search.level)
        self.counted.setChecked(search.counted_only)
        self._times = search.since, search.until
        if any(map(math.isfinite, self._times)):
            self.period.setCurrentText(_CHOSEN)
        self.show_days(*self._times)
        self._lay_out()

        self._typing = QTimer(self, interval=_TYPING_MS, singleShot=True)
        self._typing.timeout.connect(self.changed)
        for box in (self.drone, self.zone):
            box.setClearButtonEnabled(True)
            box.textChanged.connect(lambda: self._typing.start())
        for edit in (self.first, self.last):
            edit.setDisplayFormat("yyyy-MM-dd")
            edit.setCalendarPopup(True)
            edit.setKeyboardTracking(False)
            edit.dateChanged.connect(lambda: self._take_dates(cast(QDateEdit, self.sender())))
        self.period.currentTextChanged.connect(self._take_period)
        for choice in (self.level, self.site):
            choice.currentIndexChanged.connect(self.changed)
        self.counted.toggled.connect(self.changed)

    def search(self) -> Search:
        """A part of a drone's or a zone's name is enough."""
        drone, zone = (f"*{text}*" if (text := box.text().strip()) else "" for box in (self.drone, self.zone))
        site = self.site.currentText() if self.site.currentIndex() else ""
        chosen = Search(*self._times, drone, zone, site, Level(self.level.currentIndex()))
        return replace(chosen, counted_only=self.counted.isChecked())

    def choose_days(self, first: date, last: date) -> None:
        self._times = days_of(first, last)
        self.period.blockSignals(True)
        self.period.setCurrentText(_CHOSEN)
        self.period.blockSignals(False)
        self.show_days(*self._times)
        self.changed.emit()

    def show_days(self, since: float, until: float) -> None:
        """Without choosing them."""
        for edit, time in ((self.first, since), (self.last, until)):
            if math.isfinite(time):
                edit.blockSignals(True)
                edit.setDate(QDate(*date.fromtimestamp(max(time, 0)).timetuple()[:3]))
                edit.blockSignals(False)

    def offer_sites(self, sites: set[str]) -> None:
        self.site.addItems(sorted(sites - {self.site.itemText(at) for at in range(1, self.site.count())}))

    def _take_period(self, name: str) -> None:
        if name == _CHOSEN:
            self._take_dates(self.first)
            return
        today = date.today()
        self._times = days_of(today - timedelta(days - 1), today) if (days := _PERIODS[name]) else (-math.inf, math.inf)
        self.show_days(*self._times)
        self.changed.emit()

    def _take_dates(self, edited: QDateEdit) -> None:
        """The other date gives way, if they would cross."""
        first, last, new = (cast(date, edit.date().toPython()) for edit in (self.first, self.last, edited))
        self.choose_days(min(first, new), max(last, new))

    def _lay_out(self) -> None:
        column = QVBoxLayout(self)
        column.setContentsMargins(0, 0, 0, 0)
        rows: tuple[dict[str, QWidget], ...] = (
            {"&Period": self.period, "Fro&m": self.first, "&To": self.last, "&Site": self.site},
            {"&Drone": self.drone, "&Zone": self.zone, "&Level": self.level},
        )
        for controls in rows:
            column.addLayout(row := QHBoxLayout())
            for text, control in controls.items():
                (label := QLabel(text)).setBuddy(control)
                control.setAccessibleName(text.replace("&", ""))
                row.addWidget(label)
                row.addWidget(control, stretch=2 if control is self.drone else int(control is self.zone))
                row.addSpacing(8)
            if controls is rows[0]:
                row.addStretch()
        row.addWidget(self.counted)
