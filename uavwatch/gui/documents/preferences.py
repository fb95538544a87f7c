"""What belongs to the operator and not to the site: name, units, theme and layout."""

from dataclasses import replace

from PySide6.QtCore import QObject, QSettings, Signal

from uavwatch.support.readout import ANGLES, LENGTHS, SPEEDS, Units

UNIT_CHOICES = {"lengths": LENGTHS, "speeds": SPEEDS, "angles": ANGLES}


class Preferences(QObject):
    changed = Signal()

    def __init__(self, stored: QSettings) -> None:
        super().__init__()
        self.stored = stored
        self.operator = str(stored.value("operator", ""))
        saved = {kind: str(stored.value(f"units/{kind}")) for kind in UNIT_CHOICES}
        self.units = Units(**{kind: unit for kind, unit in saved.items() if unit in UNIT_CHOICES[kind]})

    def set_operator(self, name: str) -> None:
        self.operator = " ".join(name.split())
        self._keep("operator", self.operator)

    def set_unit(self, kind: str, unit: str) -> None:
        self.units = replace(self.units, **{kind: unit})
        self._keep(f"units/{kind}", unit)

    def _keep(self, key: str, value: str) -> None:
        self.stored.setValue(key, value)
        self.changed.emit()
