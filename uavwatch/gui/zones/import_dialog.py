"""The review of an import. The main window stays in use meanwhile, so the review follows the site as it changes."""

import math
import time
from collections import Counter
from functools import partial

import shapely
from PySide6.QtCore import QPoint, QPointF, QSignalBlocker, Qt
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import (
    QComboBox,
    QDialog,
    QDialogButtonBox,
    QDoubleSpinBox,
    QHBoxLayout,
    QPushButton,
    QToolBar,
    QVBoxLayout,
    QWidget,
)

from uavwatch.gui.documents.site import SiteDocument
from uavwatch.gui.map.canvas import Canvas
from uavwatch.gui.map.fitting import bounds_of
from uavwatch.gui.map.view import MapView
from uavwatch.gui.theme import pen
from uavwatch.gui.widgets.dialogs import add_buttons, plain_label, tell
from uavwatch.gui.zones.note_list import NoteList
from uavwatch.gui.zones.review_tree import CHOICES, ReviewTree, details_of
from uavwatch.runtime.frame import Frame
from uavwatch.site.settings import Site
from uavwatch.site.validation import revise
from uavwatch.support.errors import SiteError
from uavwatch.support.wording import plural
from uavwatch.zone_files.editions import earlier_edition, source_of, zones_by_file
from uavwatch.zone_files.review import Choice, Edition, Entry, Review, site_cautions

_USUAL_KM = 20.0
_MOST_OUTLINED = 500
_WIDTH, _HEIGHT = 1240, 680
_TITLE_BAR, _GAP = 34, 8  # px


class ImportDialog(QDialog):
    def __init__(self, parent: QWidget, document: SiteDocument, view: MapView, edition: Edition) -> None:
        super().__init__(parent)
        self.setWindowTitle("Import zones")
        self._document, self._view, self._edition = document, view, edition
        self._origin = document.site.origin  # None if the import brings the site its first
        self._selected: list[Entry] = []
        site, source = self._site(), edition.source
        self.replaces = QComboBox()
        self._files: list[str] | None = None
        self.review = Review(site, edition, self._offer_editions(site))
        self.replaces.setAccessibleName("Whether this is a new edition")
        self.replaces.setMaximumWidth(380)
        self.limit = QDoubleSpinBox(prefix="Within ", suffix=" km of the site", maximum=20_100, decimals=1)
        self.limit.setKeyboardTracking(False)
        self.limit.setAccessibleName("Greatest distance from the site")
        nearest = math.ceil(min(each.distance for each in edition.zones) / 1000)
        earlier = [metres / 1000 for zone in self.review.earlier if (metres := source_of(zone).within) is not None]
        self.limit.setValue(max(earlier, default=max(_USUAL_KM, nearest)))
        self.list, self.notes = ReviewTree(view.units), NoteList()
        self.preview = MapView(Frame("idle", site), view.theme)
        self.preview.units = view.units
        self.preview.overlays.append(self._paint)
        self.count, self.cautions = plain_label(wrap=True), plain_label(name="problem", wrap=True)
        self.details = plain_label(name="hint", wrap=True)
        self.quieten = QPushButton("Set these to drawn only", autoDefault=False)
        issued = f"issued {source.issued}" if source.issued else "no date of issue"
        self._assemble(f"{source.file}: {source.format}, {issued}")
        self.limit.valueChanged.connect(self._show_entries)
        self.replaces.currentIndexChanged.connect(self._review_again)
        self.list.chosen.connect(self._show_outcome)
        self.list.itemSelectionChanged.connect(self._show_selection)
        self.quieten.clicked.connect(lambda: self.list.choose(self._alarming(), "draw"))
        document.edited.connect(self._follow_site)
        document.filed.connect(self._follow_site)
        self._show_entries()

    def show_below_banner(self) -> None:
        """Not modal, so that an alarm can be read and acknowledged meanwhile."""
        window = self._view.window()
        room = window.screen().availableGeometry()
        if banner := window.findChild(QToolBar, "banner"):
            room.setTop(max(room.top(), banner.mapToGlobal(QPoint(0, banner.height())).y() + _GAP))
        self.resize(min(_WIDTH, room.width()), min(_HEIGHT, room.height() - _TITLE_BAR - _GAP))
        left = window.geometry().center().x() - self.width() // 2
        self.move(max(room.left(), min(left, room.right() - self.width())), room.top())
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.show()
        self.preview.show_bounds(self._bounds)  # now that it has its size

    def accept(self) -> None:
        self._follow_site()
        if self._ok.isEnabled() and not self._document.refuses_changes():
            was_empty, site = not self._document.site.zones, self.review.outcome(self._metres)[0]
            bounds = self.preview.viewport.bounds()
            super().accept()
            self._document.edit(site, "Update zones" if self.review.replaces else "Import zones")
            if was_empty:
                self._view.show_bounds(bounds)

    def _assemble(self, heading: str) -> None:
        column, top, caution, middle = QVBoxLayout(self), QHBoxLayout(), QHBoxLayout(), QHBoxLayout()
        top.addWidget(plain_label(heading, wrap=True), 1)
        top.addWidget(self.replaces)
        top.addWidget(self.limit)
        caution.addWidget(self.cautions, 1)
        caution.addWidget(self.quieten)
        left, buttons = QVBoxLayout(), QHBoxLayout()
        left.addWidget(plain_label("Which kinds should warn? A zone that is drawn only raises no alarm.", wrap=True))
        left.addWidget(self.list, 1)
        left.addWidget(self.details)
        left.addLayout(buttons)
        buttons.addWidget(plain_label("Selected rows:", "hint"))
        self.buttons = {choice: QPushButton(text, autoDefault=False) for choice, text in CHOICES.items()}
        for choice, button in self.buttons.items():
            button.clicked.connect(partial(self._choose_selected, choice))
            buttons.addWidget(button)
        buttons.addStretch()
        middle.addLayout(left, 7)
        middle.addWidget(self.preview, 4)
        column.addLayout(top)
        column.addLayout(caution)
        column.addLayout(middle, 1)
        column.addWidget(plain_label("Repairs, skips and assumptions", "hint"))
        column.addWidget(self.notes)
        column.addWidget(self.count)
        self._ok = add_buttons(self, column).button(QDialogButtonBox.StandardButton.Ok)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        """Enter after a distance shows what lies within it, and must not import that unseen."""
        if not (self.limit.hasFocus() and event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter)):
            super().keyPressEvent(event)

    @property
    def _metres(self) -> float:
        return self.limit.value() * 1000

    def _site(self) -> Site:
        site = self._seen = self._document.site
        return site if site.origin else revise(site, origin=self._edition.origin)

    def _follow_site(self) -> None:
        if self._document.site is self._seen or self.isHidden():
            return
        if self._document.site.origin == self._origin:
            self._review_again()
        else:
            self._ok.setEnabled(False)
            self.reject()
            tell(self._view.window(), "Nothing was imported", "The site's origin has changed. Import the file again.")

    def _offer_editions(self, site: Site) -> str | None:
        """The file that this one replaces. The operator's choice stands while the site has the same files."""
        if (files := list(zones_by_file(site.zones))) != self._files:
            self._files = files
            earlier = earlier_edition(site.zones, [each.zone for each in self._edition.zones])
            with QSignalBlocker(self.replaces):
                self.replaces.clear()
                self.replaces.addItem("Separate from earlier imports")
                for file in files:
                    self.replaces.addItem(f"A new edition of {file}", file)
                self.replaces.setCurrentIndex(files.index(earlier) + 1 if earlier else 0)
        return files[self.replaces.currentIndex() - 1] if self.replaces.currentIndex() else None

    def _review_again(self) -> None:
        def key(entry: Entry) -> object:
            return entry.former.name if entry.former else id(entry.zone)

        chosen = {key(each): each.choice for each in self.review.entries if each.choice != each.suggested}
        site = self._site()
        self.review = Review(site, self._edition, self._offer_editions(site))
        for entry in self.review.entries:
            entry.choice = chosen.get(key(entry), entry.choice)
        self._show_entries()

    def _choose_selected(self, choice: Choice) -> None:
        self.list.choose(self.list.selected_entries(), choice)

    def _alarming(self) -> list[Entry]:
        return [each for each in self.review.within(self._metres) if each.choice == "warn" and each.forbids_site]

    def _show_entries(self) -> None:
        entries = self.review.within(self._metres)
        self._is_update = any(entry.former for entry in entries)
        self.replaces.setVisible(bool(self._files))
        self._ok.setText("Update zones" if self._is_update else "Add zones")
        self.list.show_entries(entries, self._is_update)
        self._show_outcome()
        self._show_selection()
        reach = max(self._metres, 1)
        low_high = bounds_of([(0, 0, 0, 0), *(entry.zone.footprint.bounds for entry in entries)])
        west, south, east, north = (min(max(side, -reach), reach) for side in low_high)
        self._bounds = west, south, east, north
        self.preview.show_bounds(self._bounds)

    def _show_outcome(self) -> None:
        entries, source = self.review.within(self._metres), self._edition.source
        cautions = site_cautions(entries)
        if source.is_out_of_date(time.time()):
            cautions.append(f"This file expired on {source.valid_until}.")
        if not self.review.replaces and self.replaces.findData(source.file) > 0:
            cautions.append("The site has zones from a file of this name. If this replaces it, choose that above.")
        newest = max(filter(None, (source_of(zone).issued for zone in self.review.earlier)), default=None)
        if newest and source.issued and source.issued < newest:
            cautions.append(f"This file is older than the site's edition, which was issued on {newest}.")
        try:
            site, notes = self.review.outcome(self._metres)
            assumptions = site.assumptions()
        except SiteError as error:  # such as a rule that looks past this site's horizon
            site, notes, assumptions = self.review.site, [], []
            cautions.append(f"These zones cannot be imported: {error}")
        self._ok.setEnabled(site != self.review.site)
        self.cautions.setText("\n".join(cautions))
        self.cautions.setVisible(bool(cautions))
        self.quieten.setVisible(bool(self._alarming()))
        self.count.setText(self._count_text(entries))
        self.notes.show_notes(assumptions, notes)
        self.preview.show_frame(Frame("idle", site), None)

    def _count_text(self, entries: list[Entry]) -> str:
        new = Counter(entry.choice for entry in entries if not entry.former)
        added, far = new["warn"] + new["draw"], len(self.review.entries) - len(entries)
        split = f": {new['warn']:,} to warn and {new['draw']:,} drawn only" * bool(added)
        sentences = [f"{added:,} of {plural(len(self._edition.zones), 'zone')} will be added{split}."]
        if self._is_update:
            statuses = Counter(entry.status for entry in entries)
            removed = sum(entry.choice == "omit" for entry in entries if entry.former)
            counts = ", ".join(f"{statuses[status]:,} {status}" for status in ("changed", "withdrawn", "unchanged"))
            sentences.append(f"Of those in the site: {counts}; {removed:,} will be removed.")
        reasons = [f"{far:,} farther away"] * bool(far) + [f"{new['omit']:,} by your choice"] * bool(new["omit"])
        return " ".join(sentences + [f"Left out: {' and '.join(reasons)}."] * bool(reasons))

    def _show_selection(self) -> None:
        self._selected = self.list.selected_entries()
        for button in self.buttons.values():
            button.setEnabled(bool(self._selected))
        self.details.setText(details_of(self._selected[0]) if len(self._selected) == 1 else "")
        self.details.setVisible(len(self._selected) == 1)
        self.preview.update()

    def _paint(self, canvas: Canvas) -> None:
        """The distance, the site, and the selected rows' zones, even those that will not be in the site."""
        painter, centre = canvas.painter, canvas.view.point(0, 0)
        painter.setBrush(Qt.BrushStyle.NoBrush)
        painter.setPen(pen(canvas.theme.accent, opacity=0.6, dashed=True))
        painter.drawPath(canvas.path(shapely.Point(0, 0).buffer(self._metres, quad_segs=32)))
        painter.setPen(pen(canvas.theme.accent, 2))
        for entry in self._selected[:_MOST_OUTLINED]:
            painter.drawPath(canvas.path(entry.zone.footprint))
        painter.drawEllipse(centre, 4.0, 4.0)
        painter.drawText(centre + QPointF(8, -6), "Site")
