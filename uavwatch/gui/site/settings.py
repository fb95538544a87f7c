"""The settings of a site, so that nobody has to edit YAML."""

from pathlib import Path
from typing import Any

from PySide6.QtWidgets import QTabWidget, QWidget

from uavwatch.gui.site.outputs import OutputsForm
from uavwatch.gui.site.terrain import TerrainForm
from uavwatch.gui.widgets.dialogs import plain_label
from uavwatch.gui.widgets.forms import NUMBERS, TEXT, CheckedDialog, Entry, Form
from uavwatch.logs.recording.folder import DELETED
from uavwatch.sharing.cot.output import NEEDS_ORIGIN
from uavwatch.site.frame import Origin
from uavwatch.site.moving import with_zones_anchored
from uavwatch.site.presets import PRESETS
from uavwatch.site.settings import Site
from uavwatch.site.validation import make_site, revise, validate_site
from uavwatch.support.errors import SiteError

_TRADE = (
    "Probability learns how each drone is flying and raises far fewer needless alerts. Robustness inflates each zone "
    "by a worst-case ellipse: it is the published method and easier to audit, but it alerts more and sees less far."
)
_DELETING = (
    "During a watch, deleting starts as soon as you press OK, and cannot be undone. "
    f"Each deleted recording is listed in {DELETED}, in the recordings folder."
)
_NAME = [
    Entry("name", "Name", "Of the site", TEXT),
    Entry(
        "preset",
        "Preset",
        "Choosing one puts its values in the other tabs",
        choices={"indoor": "Indoor", "outdoor": "Outdoor"},
    ),
]
_POSITION = [
    Entry("origin.lat", "Origin latitude (°)", "Where x = y = 0 is; south is negative", placeholder="not on a map"),
    Entry("origin.lon", "Origin longitude (°)", "West is negative", placeholder="not on a map"),
    Entry(
        "origin.alt",
        "Ground altitude (m)",
        "Above sea level; lets heights above sea level be used",
        placeholder="unknown",
    ),
    Entry(
        "origin.relief",
        "Relief (m)",
        "The most that the ground rises or falls; lets heights above the ground be used",
        placeholder="unknown",
    ),
]
_PAGES = {
    "Site": [
        *_NAME,
        *_POSITION,
        Entry("origin.geoid", "Geoid height (m)", "Sea level above the WGS-84 ellipsoid", placeholder="from EGM96"),
        Entry(
            "reference.name",
            "Reference point",
            "A place that everyone knows. Cards give each drone's bearing and distance from it",
            TEXT,
            placeholder="none; a name such as Gate",
        ),
        Entry("reference.position", "Its x, y (m)", "East and north of the origin", NUMBERS, placeholder="120, -45"),
        Entry(
            "anchored",
            "Zones keep their latitude",
            "With the reference point, if the origin moves. Otherwise they keep their x and y",
            None,
        ),
        Entry("autostart", "Watch when uavwatch opens", "Without asking, once the site has been saved", None),
    ],
    "Recordings": [
        Entry(
            "recording.folder",
            "Recordings folder",
            "Relative to the site's file",
            TEXT,
            placeholder="the user's data folder",
        ),
        Entry("recording.roll_minutes", "New recording every (min)", "A long watch is kept in parts"),
        Entry("recording.least_free_gb", "Fault below (GB free)", "Or sooner, if the disk would fill within an hour"),
        Entry("recording.keep_days", "Delete after (days)", "Only this site's recordings", placeholder="never"),
        Entry("recording.keep_gb", "Delete the oldest above (GB)", "Of this site's, in all", placeholder="no limit"),
        Entry(
            "recording.delete_incidents",
            "Also delete incidents and notes",
            "Otherwise a recording with an alarm or a note is kept, whatever its age",
            None,
        ),
    ],
    "Warnings": [
        Entry(
            "risk.policy",
            "Warn by",
            _TRADE,
            choices={"probability": "Probability of entry", "robustness": "Robustness, as in the paper"},
        ),
        Entry("risk.horizon", "Horizon (s)", "How far ahead the forecast looks"),
        Entry("risk.margin", "Margin (m)", "How near a drone may come before risk starts"),
        Entry(
            "risk.speed_margin",
            "Speed margin (m/s)",
            "How near a drone may come to a rule's speed limit before risk starts",
            placeholder="a fifth of the limit",
        ),
        Entry("risk.confidence", "Confidence", "Of the reachable sets, between 0 and 1"),
        *(
            Entry(f"risk.levels.{level}", f"{level.capitalize()} from risk", "Between 0 and 1")
            for level in ("advisory", "alert", "critical")
        ),
        Entry(
            "classes.alarm_for",
            "Raise alarms for",
            "Whatever no sensor is sure of counts as a drone",
            choices={"drones": "Drones", "aircraft": "Drones and aircraft", "everything": "Everything that is tracked"},
        ),
        Entry("classes.confidence", "Believe “no drone” from", "The confidence that a sensor must have, from 0 to 1"),
        Entry("alarms.hold", "Hold a level for (s)", "Before it may fall, so that nothing chatters"),
        Entry("alarms.deadband", "Deadband", "How far risk must fall below a threshold to leave its level"),
    ],
    "Aircraft": [
        Entry(
            "separation.enabled",
            "Advise of aircraft near drones",
            "When a drone and a crewed aircraft are forecast to come close",
            None,
        ),
        Entry("separation.horizontal", "Close, horizontally (m)", "Between a drone and an aircraft"),
        Entry("separation.vertical", "Close, vertically (m)", "An unknown height counts as close"),
        Entry("separation.look_ahead", "Look ahead for aircraft (s)", "Both are taken to fly straight on"),
    ],
    "Tracks": [
        Entry("period", "Period (s)", "Between steps. Changing it starts the tracks afresh"),
        Entry("tracks.timeout", "End a silent track after (s)", "Until then it coasts"),
        Entry("tracks.lateness", "Accept reports late by (s)", "Later ones are counted and dropped"),
        Entry("tracks.limit", "Most tracks", "Past it, new drones are refused"),
        Entry(
            "default_sensor.position_sigma",
            "Unlisted sensors' noise (m)",
            "For sensors that a log names and the site does not",
        ),
        Entry(
            "filter.outlier_gate", "Outlier gate", "A probability; reports less likely are held back", placeholder="off"
        ),
        Entry("filter.initial_speed_sigma", "New track's speed doubt (m/s)", "One standard deviation"),
        Entry("filter.climb_sigma", "Vertical manoeuvre (m/s²)", "One standard deviation"),
    ],
    "Filter": [
        Entry(
            "filter.turn_rates",
            "Turn rates (rad/s)",
            "One constant-turn model each. Changing them starts the tracks afresh",
            NUMBERS,
        ),
        Entry("filter.stay_probability", "Stay probability", "Of keeping the same model for a step"),
        *(
            Entry(f"filter.{key}.{model}", f"{label}, {model.upper()}", tip)
            for key, label, tip in (
                ("process_sigma", "Manoeuvre (m/s²)", "Acceleration that the model does not explain"),
                ("risk_sensitivity", "Risk sensitivity κ", "How much risk counts against the model"),
                ("turn_sensitivity", "Turn sensitivity λ", "How much a mismatched turn rate counts against it"),
            )
            for model in ("cv", "ca", "ct")
        ),
        Entry("filter.turn_rate_limit", "Turn rate limit (rad/s)", "The estimated turn rate is clipped to this"),
        Entry("filter.turn_rate_deadband", "Turn rate deadband (rad/s)", "It is zero within this"),
    ],
}


def _document(site: Site) -> dict[str, Any]:
    return site.as_given().model_dump(exclude={"zones", "sensors"}) | {
        "anchored": True,
        "filter": dict(site.filter.model_dump(), outlier_gate=site.filter.outlier_gate or None),
    }


class SettingsDialog(CheckedDialog):
    def __init__(self, parent: QWidget, site: Site, path: Path | None = None) -> None:
        super().__init__(parent, "Settings")
        self._folder = path.absolute().parent if path else Path.cwd()
        self._site, self._document, tabs = site, _document(site), QTabWidget()
        self.forms = {title: Form(entries, self._document) for title, entries in _PAGES.items()}
        self.terrain = TerrainForm(self._document, self._folder)
        self.forms = {"Site": self.forms["Site"], "Terrain": self.terrain} | self.forms
        self.forms["Outputs"] = OutputsForm(self._document, self._folder)
        for title, form in self.forms.items():
            tabs.addTab(form, title)
        self.forms["Site"].widgets["preset"].activated.connect(self._use_preset)
        self.forms["Warnings"].rows.insertRow(1, plain_label(_TRADE, "hint", wrap=True))
        self.forms["Recordings"].rows.addRow(plain_label(_DELETING, "hint", wrap=True))
        self.setMinimumWidth(max(self.minimumWidth(), tabs.tabBar().sizeHint().width() + 60))  # to show every tab
        self.column.addWidget(tabs)
        self.finish_layout(*self.forms.values())

    def build(self) -> Site:
        self.terrain.show_read(None)
        document = self._document
        for form in self.forms.values():
            document = form.applied_to(document)
        anchored = document.pop("anchored")
        document["filter"] = {"outlier_gate": False, "turn_rates": [], **document["filter"]}
        site = validate_site(document | {"zones": self._site.zones, "sensors": self._site.sensors}, folder=self._folder)
        self.terrain.show_read(site.origin)
        self.forms["Site"].widgets["origin.alt"].setPlaceholderText("from the terrain" if site.terrain else "unknown")
        if site.output.cot and not site.origin:
            raise SiteError(NEEDS_ORIGIN)
        old, new = self._site.origin, site.origin
        if not (anchored and old and new and (old.lat, old.lon) != (new.lat, new.lon)):
            return site
        moved, point, before = (
            with_zones_anchored(site.model_copy(update={"origin": old}), new),
            site.reference,
            self._site.reference,
        )
        is_new = point and not (before and point.position == before.position)  # one just typed is from the new origin
        return revise(site, zones=moved.zones, reference=point if is_new else moved.reference)

    def _use_preset(self, row: int) -> None:
        preset = _document(
            make_site(preset=list(PRESETS)[row], risk={"policy": self.forms["Warnings"].value("risk.policy")})
        )
        self._document |= {key: preset[key] for key in PRESETS[preset["preset"]]}
        for title, form in self.forms.items():
            if title not in ("Site", "Terrain", "Recordings", "Outputs"):
                form.show_document(self._document)
        self.check()


class OriginDialog(CheckedDialog):
    def __init__(self, parent: QWidget, site: Site, suggested: Origin) -> None:
        super().__init__(parent, "Where is the site?")
        self._site, self.form = site, Form(_POSITION, {"origin": suggested.model_dump()})
        self.column.addWidget(
            plain_label("The site needs an origin to place these zones by. This is the file's first zone.", wrap=True)
        )
        self.column.addWidget(self.form)
        self.finish_layout(self.form)

    def build(self) -> Site:
        return revise(self._site, origin=self.form.applied_to({}).get("origin", {}))
