"""The step that names the site and says whether it is indoors."""

from functools import partial

from PySide6.QtWidgets import QLineEdit, QRadioButton

from uavwatch.gui.console import Console
from uavwatch.gui.guide.page import Page
from uavwatch.gui.widgets.dialogs import report_error
from uavwatch.site.presets import PRESETS
from uavwatch.site.settings import Site
from uavwatch.site.validation import make_site, revise
from uavwatch.support.errors import SiteError

_KINDS = {"outdoor": "Outdoors: a plant, a prison, an airfield", "indoor": "Indoors: a hall or a laboratory"}


def new_site(preset: str = "outdoor") -> Site:
    return make_site(name="New site", preset=preset, risk={"policy": "probability"})


def with_preset(site: Site, preset: str) -> Site:
    """Sensors that had the old preset's noise get the new one's."""
    if preset == site.preset:
        return site
    fresh, usual = new_site(preset), site.default_sensor.settings()
    sensors = {
        name: {key: value for key, value in sensor.settings().items() if key not in usual or value != usual[key]}
        for name, sensor in site.sensors.items()
    }
    settings = {key: fresh.settings()[key] for key in PRESETS[preset]}
    return revise(site, preset=preset, sensors=sensors, **settings)


class KindPage(Page):
    title = "Indoors or outdoors"

    def __init__(self, console: Console) -> None:
        super().__init__(console)
        self.say("What is the site called?")
        self.name = QLineEdit(maxLength=80)
        self.name.setAccessibleName("The site's name")
        self.name.editingFinished.connect(self.leave)
        self.column.addWidget(self.name)
        self.kinds = {preset: QRadioButton(text) for preset, text in _KINDS.items()}
        for preset, button in self.kinds.items():
            button.clicked.connect(partial(self._choose, preset))
            self.column.addWidget(button)
        self._hint = self.say(name="hint")
        self.column.addStretch()

    @property
    def done(self) -> bool:
        return True

    def show_site(self) -> None:
        site = self.document.site
        self.name.setText(site.name)
        self.kinds[site.preset].setChecked(True)
        self._hint.setText(
            f"Warnings look {site.risk.horizon:g} s ahead. Choosing the other kind resets the filter and the warning "
            "thresholds to suit it."
        )

    def enter(self) -> None:
        self.name.setFocus()
        self.name.selectAll()

    def leave(self) -> None:
        if self.name.isModified() and (name := self.name.text().strip()):
            self.document.edit(revise(self.document.site, name=name), "Name the site")

    def _choose(self, preset: str, *_: bool) -> None:
        self.leave()
        try:
            self.document.edit(with_preset(self.document.site, preset), "Change preset")
        except SiteError as error:
            report_error(self.window(), error)
            self.show_site()
