"""The Units menu."""

from functools import partial

from PySide6.QtGui import QActionGroup
from PySide6.QtWidgets import QMenu

from uavwatch.gui.documents.preferences import UNIT_CHOICES, Preferences
from uavwatch.gui.widgets.actions import add_action


def add_units(menu: QMenu, preferences: Preferences) -> None:
    def choose(kind: str, unit: str, chosen: bool) -> None:
        if chosen:
            preferences.set_unit(kind, unit)

    for kind, choices in UNIT_CHOICES.items():
        group, in_use = QActionGroup(menu), getattr(preferences.units, kind)
        for unit, title in choices.items():
            tip = f"Show {kind} this way. Files and settings stay in metres."
            group.addAction(add_action(menu, title, tip, partial(choose, kind, unit), checked=unit == in_use))
        menu.addSeparator()
