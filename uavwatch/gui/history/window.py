"""The History window: the flights in a folder of recordings, as a list, on a map and as counts."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtCore import QSettings, QSize, Qt, QTimer
from PySide6.QtGui import QCloseEvent, QIcon, QKeySequence, QShortcut
from PySide6.QtWidgets import QFileDialog, QHBoxLayout, QMainWindow, QSplitter, QVBoxLayout, QWidget

from uavwatch.debrief.history.chart import SiteMap, by_site, day_bars, hour_bars
from uavwatch.debrief.history.coverage import coverage_of, period_searched
from uavwatch.debrief.history.folder import History
from uavwatch.debrief.history.records import Flight
from uavwatch.debrief.history.search import Counts, Search, totals
from uavwatch.debrief.history.wording import coverage_text
from uavwatch.gui.documents.preferences import Preferences
from uavwatch.gui.history.bars import Bars
from uavwatch.gui.history.exports import export_report, export_table, show_remarks
from uavwatch.gui.history.filters import Filters
from uavwatch.gui.history.launching import Launch
from uavwatch.gui.history.loader import Loader
from uavwatch.gui.history.map import HistoryMap
from uavwatch.gui.history.rows import COLUMNS, SPARE, details_of, row_of
from uavwatch.gui.theme import THEMES, apply_theme
from uavwatch.gui.widgets.actions import add_action, toolbar_of
from uavwatch.gui.widgets.dialogs import plain_label, present
from uavwatch.gui.widgets.jobs import Job
from uavwatch.gui.widgets.table import LiveTable
from uavwatch.support.bundled import bundled
from uavwatch.support.wording import plural

_POLL_MS = 50
_MOST_SITES = 3  # whose gaps are spelt out


class HistoryWindow(QMainWindow):
    def __init__(self, folder: Path, search: Search, preferences: QSettings) -> None:
        super().__init__()
        apply_theme(theme := THEMES.get(str(preferences.value("theme")), THEMES["dark"]))
        self.setWindowIcon(QIcon(str(bundled("resources/icons/uavwatch.svg"))))
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.NoContextMenu)
        self._units, self._loaders = Preferences(preferences).units, list[Loader]()
        self.history, self.flights = History(folder, {}, [], []), list[Flight]()
        self._sites: dict[str, list[Flight]] = {}
        self._selected: Flight | None = None
        self.filters, self.map = Filters(search), HistoryMap(theme, self._units)
        self.table, self.days, self.hours = LiveTable(COLUMNS, "", "Flights", SPARE), Bars(theme), Bars(theme)
        self.summary, self.detail, self.state = plain_label(wrap=True), plain_label(wrap=True), plain_label()
        self._add_actions()
        self._lay_out()
        self.filters.changed.connect(self._search)
        self.days.picked.connect(self.filters.choose_days)
        self.table.picked.connect(lambda row: self._select(self.flights[row]))
        self.table.doubleClicked.connect(self.replay.trigger)
        self.map.picked.connect(self._select)
        self.map.picked.connect(lambda: self.table.scrollTo(self.table.currentIndex()))
        self.map.opened.connect(self.replay.trigger)
        for keys in ("Return", "Enter"):
            QShortcut(QKeySequence(keys), self.table, self.replay.trigger, context=Qt.ShortcutContext.WidgetShortcut)
        self._timer = QTimer(self, interval=_POLL_MS)
        self._timer.timeout.connect(self._poll)
        self._timer.start()
        self.load(folder)

    def load(self, folder: Path) -> None:
        for loader in self._loaders:
            loader.cancel()
        self._folder = folder
        self._loaders.append(Loader(folder))
        self.setWindowTitle(f"History – {folder} – uavwatch")
        self._poll()

    def closeEvent(self, event: QCloseEvent) -> None:
        self._timer.stop()
        self.hide()
        for job in self.findChildren(Job):
            job.cancel()
        for loader in self._loaders:
            loader.cancel()
            loader.join()

    def _poll(self) -> None:
        loader = self._loaders[-1]
        complete, (done, count) = loader.complete, loader.progress  # before its history, which is set first
        if loader.history and loader.history is not self.history:
            self.history = loader.history
            self.filters.offer_sites(set(self.history.sites.values()))
            self._search()
        reading = f"Reading file {done + 1:,} of {count:,}. The list is not complete yet." if count else "Reading…"
        self.state.setText(plural(len(self.history.entries), "recording") if complete else reading)
        empty = "No flight fits this search." if self.history.entries else f"There are no recordings in {self._folder}."
        if (empty := empty if complete else "Reading the recordings…") != self.table.when_empty:
            self.table.when_empty = empty
            self.table.viewport().update()
        for action in self.exports:
            action.setEnabled(complete)

    def _search(self) -> None:
        history, search = self.history, self.filters.search()
        found, period = search.flights(history), period_searched(history, search)
        self.flights, self._sites, counts = found[::-1], by_site(history, found), Counts.of(found)
        if not self.filters.period.currentIndex():
            self.filters.show_days(*period)
        gaps = [coverage_text(each, period) for each in coverage_of(history, search, period)]
        if len(gaps) > _MOST_SITES:
            gaps = ["Choose a site to see when it was not watched."]
        self.summary.setText("\n".join(filter(None, (" ".join(totals(found)), " ".join(gaps)))))
        self.days.show_bars(*day_bars(counts, period))
        self.hours.show_bars("Flights by hour of the day", hour_bars(counts))
        self.remarks.setText(f"{plural(len(history.remarks), 'remark')} on the files…")
        self.remarks.setVisible(bool(history.remarks))
        wanted = self._selected and self._selected.pieces[0]
        kept = next((each for each in found if tuple(each.pieces[0]) == tuple(wanted)), None) if wanted else None
        self._select(kept, redraw=True)

    def _select(self, flight: Flight | None, redraw: bool = False) -> None:
        """The map is of its site, or else of the busiest."""
        history, flights, self._selected = self.history, self.flights, flight
        row = next((at for at, each in enumerate(flights) if each is flight), None)
        self.table.show_rows(range(len(flights)), lambda at: row_of(history, flights[at]), row)
        site = history.sites[flight.recording] if flight else next(iter(self._sites), "")
        if redraw or site != self.map.name:
            self.map.show_site(site, SiteMap(history, self._sites[site]) if self._sites else None)
        self.map.select(flight)
        self.replay.setEnabled(flight is not None)
        hint = "Double-click a flight to replay it." * bool(flights)
        self.detail.setText(details_of(history, flight, self._units) if flight else hint)

    def _replay(self) -> None:
        if flight := self._selected:
            into = max(flight.peak_time - self.history.entries[flight.recording].recording.start, 0) + 0.001
            Launch(self, "replay", self.history.folder / flight.recording, "--at", f"{into:.3f}")
            self.statusBar().showMessage(f"Opening {flight.recording} in a window of its own…", 5000)

    def _choose_folder(self) -> None:
        dialog = QFileDialog(self, "Folder of recordings", str(self._folder))
        dialog.setFileMode(QFileDialog.FileMode.Directory)
        dialog.fileSelected.connect(lambda name: self.load(Path(name)))
        present(dialog)

    def _export(self, export: Callable[[QWidget, History, Search], None]) -> None:
        export(self, self.history, self.filters.search())

    def _add_actions(self) -> None:
        add = partial(add_action, self.menuBar().addMenu("&File"))
        folder = add("&Open folder…", "The history of other recordings", self._choose_folder, "Ctrl+O")
        refresh = add("Re&fresh", "Take in what has been recorded since", lambda: self.load(self._folder), "F5")
        self.replay = add("&Replay", "The selected flight, in a window of its own", self._replay, "Ctrl+R")
        self.exports = [
            add("&Export list…", "These flights, as CSV", partial(self._export, export_table), "Ctrl+E"),
            add("Export re&port…", "Of this period, as HTML", partial(self._export, export_report), "Ctrl+P"),
        ]
        self.remarks = add("Remarks", "Those not read whole", lambda: show_remarks(self, self.history))
        add("&Close", "A running watch goes on", self.close, "Ctrl+W")
        self.replay.setEnabled(False)
        self.remarks.setVisible(False)
        (tools := toolbar_of(folder, refresh, self.replay, *self.exports, self.remarks)).setMovable(False)
        self.addToolBar(tools)

    def _lay_out(self) -> None:
        self.setCentralWidget(centre := QWidget())
        (split := QSplitter(childrenCollapsible=False)).addWidget(self.table)
        split.addWidget(self.map)
        split.setSizes([700, 480])
        self.detail.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.detail.setMinimumHeight(2 * self.fontMetrics().lineSpacing())
        self.detail.setAlignment(Qt.AlignmentFlag.AlignTop)
        column, charts = QVBoxLayout(centre), QHBoxLayout()
        column.setContentsMargins(8, 4, 8, 0)
        column.addWidget(self.filters)
        column.addWidget(self.summary)
        column.addWidget(split, stretch=1)
        column.addWidget(self.detail)
        column.addLayout(charts)
        charts.addWidget(self.days, stretch=3)
        charts.addWidget(self.hours, stretch=2)
        self.statusBar().addPermanentWidget(self.state)
        self.resize((self.screen().availableSize() * 0.92).boundedTo(QSize(1400, 900)))
        self.table.setFocus()
