"""Asking for a place, and taking the map there."""

import math
import re

from PySide6.QtWidgets import QWidget

from uavwatch.gui.map.view import MapView
from uavwatch.gui.widgets.dialogs import present
from uavwatch.gui.widgets.forms import TEXT, CheckedDialog, Entry, Form
from uavwatch.support.errors import UavwatchError
from uavwatch.support.map_links import read_place
from uavwatch.support.units import FOOT

_NUMBER = r"([-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)) ?(m|ft)?"
_X_AND_Y = re.compile(rf"(?:x[ =:]*)?{_NUMBER}(?:[,;] ?| )(?:y[ =:]*)?{_NUMBER}")
_FARTHEST = 2e7  # m


class GoToDialog(CheckedDialog):
    def __init__(self, parent: QWidget, view: MapView) -> None:
        super().__init__(parent, "Go to coordinates")
        self._origin, self._units = view.zones.site.origin, view.units
        local = f"x and y in {'metres' if self._units.lengths == 'm' else 'feet'}"
        self._wanted = f"{local}, such as 120, -45"
        if origin := self._origin:
            example = self._units.position(origin.lat, origin.lon)
            self._wanted = f"a latitude and longitude, such as {example}, or {local}, such as x 120, y -45"
        self.form = Form([Entry("place", "Place", f"Type {self._wanted}", TEXT)], {})
        self.column.addWidget(self.form)
        self.finish_layout(self.form)

    def build(self) -> tuple[float, float]:
        text = " ".join((self.form.value("place") or "").replace("−", "-").split())
        local = _X_AND_Y.fullmatch(text.lower())
        if local and (self._origin is None or text.lower().startswith("x")):
            x, y = (float(local[at]) * (FOOT if (local[at + 1] or self._units.lengths) == "ft" else 1) for at in (1, 3))
            if math.hypot(x, y) > _FARTHEST:
                raise UavwatchError("That is farther than the other side of the Earth.")
            return x, y
        try:
            lat, lon = read_place(text)
        except UavwatchError:
            if "://" in text:
                raise
            raise UavwatchError(f"Type {self._wanted}.") from None
        if self._origin is None:
            raise UavwatchError(f"The site has no latitude and longitude of its own. Type {self._wanted}.")
        x, y = map(float, self._origin.to_local(lat, lon))
        return x, y


def ask_where_to_go(window: QWidget, view: MapView) -> None:
    dialog = GoToDialog(window, view)
    dialog.accepted.connect(lambda: view.go_to(*dialog.build()))
    present(dialog)
