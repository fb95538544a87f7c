"""Everything about one zone, checked as it is typed."""

import time

from PySide6.QtWidgets import QComboBox, QSpinBox, QStackedWidget, QTabWidget, QVBoxLayout, QWidget

from uavwatch.airspace.doubts import zone_doubts
from uavwatch.gui.widgets.dialogs import plain_label
from uavwatch.gui.widgets.forms import TEXT, CheckedDialog, Entry, Form
from uavwatch.gui.zones.area_page import AreaPage
from uavwatch.gui.zones.boundary import BoundaryOffer
from uavwatch.gui.zones.hours_table import HoursTable
from uavwatch.gui.zones.wording import about_text
from uavwatch.site.settings import Site
from uavwatch.site.validation import revise

_GENERAL = [
    Entry("name", "Name", "As the banner shows it", TEXT),
    Entry("keep", "Drones must", "Which side of the edge is forbidden", choices={"out": "keep out", "in": "keep in"}),
    Entry("enabled", "Warns", "Otherwise the zone is drawn only, and raises no alarm", None),
    Entry("margin", "Margin (m)", "How near a drone may come before risk starts", placeholder="the site's"),
    Entry(
        "speed_margin",
        "Speed margin (m/s)",
        "How near a drone may come to a speed limit in the rule before risk starts",
        placeholder="the site's",
    ),
    Entry("description", "Description", "For the operator", TEXT),
    Entry("rule", "Rule", "Signal temporal logic, on inside, distance, speed and altitude", TEXT),
]


def ready_made_rules(site: Site) -> dict[str, tuple[str, str]]:
    """Plain words to the side to keep and the rule; no rule is the default for that side."""
    near, (fast, slow) = 5 * site.risk.margin, (1, 0.1) if site.preset == "indoor" else (5, 1)
    always = f"always[0, {site.default_window:.10g}]"
    return {
        "Stay out": ("out", ""),
        "Stay in": ("in", ""),
        "Slow down nearby": ("out", f"{always} (not inside and (distance < {near:g} implies speed < {fast}))"),
        "Do not loiter: cross it, but keep moving": ("out", f"{always} (inside implies speed > {slow})"),
    }


class ZoneProperties(CheckedDialog):
    def __init__(self, parent: QWidget, site: Site, row: int) -> None:
        super().__init__(parent, "Zone properties")
        self.setMinimumWidth(700)
        self._site, self._row, zone = site, row, site.zones[row]
        self._document = {entry.key: getattr(zone, entry.key) for entry in _GENERAL}
        self.general, self.hours = Form(_GENERAL, self._document), HoursTable(zone.hours)
        self.ready_made = QComboBox()
        self.ready_made.addItems(["Choose one to fill in the rule…", *ready_made_rules(site)])
        self.ready_made.textActivated.connect(self._use_ready_made)
        self.general.rows.insertRow(len(_GENERAL) - 1, "Ready-made rules", self.ready_made)
        self.pages: dict[int, AreaPage] = {}
        self._stack, shape, tabs = QStackedWidget(), QWidget(), QTabWidget()
        part = QSpinBox(prefix="Part ", suffix=f" of {len(zone.areas)}", minimum=1, maximum=len(zone.areas))
        part.valueChanged.connect(lambda number: self._show_part(number - 1))
        column = QVBoxLayout(shape)
        if zone.locked:
            column.addWidget(plain_label("This zone is locked. Unlock it to change its shape or heights.", wrap=True))
        self._stack.setEnabled(not zone.locked)
        part.setAccessibleName("Part of the zone")
        self.ready_made.setAccessibleName("Ready-made rules")
        self.hours.table.setAccessibleName("Active hours")
        column.addWidget(part)
        column.addWidget(self._stack)
        part.setVisible(bool(zone.parts))
        self._show_part(0)
        for page, title in ((self.general, "Rule"), (shape, "Shape and heights"), (self.hours, "Active hours")):
            tabs.addTab(page, title)
        self.doubts = plain_label(name="hint", wrap=True)
        self.boundary = BoundaryOffer(zone)
        self.boundary.tick.clicked.connect(self.check)
        if about := about_text(zone, time.time()):
            self.column.addWidget(plain_label(about, "hint", wrap=True))
        self.column.addWidget(tabs)
        self.column.addWidget(self.boundary)
        self.column.addWidget(self.doubts)
        self.hours.edited.connect(self.check)
        self.finish_layout(self.general)

    def build(self) -> Site:
        zones, row = self._site.zones, self._row
        parts = [self.pages[n].value() if n in self.pages else part for n, part in enumerate(zones[row].parts, 1)]
        zone = (
            self.pages[0].value()
            | self.general.applied_to(self._document)
            | {"hours": self.hours.value(), "parts": parts, "locked": zones[row].locked, "source": zones[row].source}
        )
        site = revise(self._site, zones=[*zones[:row], zone, *zones[row + 1 :]])
        if rule := self.boundary.consider(site, site.zones[row]):
            site = revise(self._site, zones=[*zones[:row], zone | {"rule": rule}, *zones[row + 1 :]])
        self.general.widgets["rule"].setPlaceholderText(site.rule_of(site.zones[row]))
        doubts = sorted({band.doubt for band in site.bands(site.zones[row]) if band.doubt})
        lines = [f"Drones count as within this zone's heights: {doubt}." for doubt in doubts]
        lines += [f"{doubt[0].upper()}{doubt[1:]}." for doubt in zone_doubts([site.zones[row]], site.bands)]
        if site.origin is None and any(hours.follows_sun for hours in site.zones[row].hours):
            lines.append("Sunrise and sunset need the site's origin. Until it has one, this zone is always active.")
        if site.zones[row].keep == "out" and site.programs()[row].keeps_in:
            lines.insert(0, "This rule keeps drones in, although the zone is set to keep them out.")
        self.doubts.setText("\n".join(lines))
        return site

    def check(self) -> None:
        super().check()
        self.boundary.outcome.setVisible(not self.problem.text())

    def _show_part(self, number: int) -> None:
        if number not in self.pages:
            page = self.pages[number] = AreaPage(self._site.zones[self._row].areas[number], self._site.origin)
            page.edited.connect(self.check)
            self._stack.addWidget(page)
        self._stack.setCurrentWidget(self.pages[number])

    def _use_ready_made(self, words: str) -> None:
        if choice := ready_made_rules(self._site).get(words):
            self.general.widgets["keep"].setCurrentIndex(int(choice[0] == "in"))
            self.general.widgets["rule"].setText(choice[1])
