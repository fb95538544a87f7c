"""Typing one area's exact coordinates and heights."""

import re

import numpy as np
from PySide6.QtCore import Signal
from PySide6.QtWidgets import QCheckBox, QHBoxLayout, QPlainTextEdit, QVBoxLayout, QWidget

from uavwatch.airspace.editing import Sketch
from uavwatch.airspace.zone import Area
from uavwatch.gui.widgets.dialogs import plain_label
from uavwatch.gui.widgets.forms import Entry, Form
from uavwatch.site.frame import Origin
from uavwatch.support.arrays import Floats
from uavwatch.support.errors import SiteError

_REFERENCES = {
    "site": "the site's z = 0",
    "ground": "the ground",
    "sea": "sea level",
    "ellipsoid": "the ellipsoid",
    "pressure": "1013 hPa",
}
_WHICHEVER = {None: "no second height", "higher": "whichever is higher", "lower": "whichever is lower"}
_SECONDS = ("second_floor", "second_ceiling")
_HEIGHTS = [
    entry
    for key, verb, blank in (("floor", "starts", "the ground"), ("ceiling", "ends", "none"))
    for entry in (
        Entry(key, f"{key.title()} (m)", f"The zone {verb} at this height", placeholder=blank),
        Entry(f"{key}_reference", "above", f"What the {key} is measured from", choices=_REFERENCES),
        Entry(f"second_{key}.whichever", "or", f"For a {key} that is given as two heights", choices=_WHICHEVER),
        Entry(f"second_{key}.height", f"Second {key} (m)", "The other of the two heights"),
        Entry(f"second_{key}.reference", "above", f"What the second {key} is measured from", choices=_REFERENCES),
    )
]
_SIZES = {
    "circle": [Entry("radius", "Radius (m)", "From the centre to the edge")],
    "box": [Entry("width", "Width (m)", "West to east"), Entry("depth", "Depth (m)", "South to north")],
    "polygon": [],
}


class AreaPage(QWidget):
    edited = Signal()

    def __init__(self, area: Area, origin: Origin | None) -> None:
        super().__init__()
        self._area, self._origin, self._sketch = area, origin, Sketch.of(area)
        centred = area.circle or area.box
        self._rings = [np.array([centred.center]), *self._sketch.rings[1:]] if centred else list(self._sketch.rings)
        width, depth = area.box.size if area.box else (None, None)
        sizes = {"radius": area.circle and area.circle.radius, "width": width, "depth": depth}
        self._document = area.model_dump(include={entry.key.partition(".")[0] for entry in _HEIGHTS})
        self._document |= {entry.key: sizes[entry.key] for entry in _SIZES[self._sketch.kind]}
        self.form = Form(_SIZES[self._sketch.kind] + _HEIGHTS, self._document)
        self.form.edited.connect(self._show_second_limits)
        self._show_second_limits()
        self.checked = QCheckBox("I have checked these heights")
        self.checked.toggled.connect(self.edited)
        if area.height_doubt:
            self.form.rows.addRow(plain_label(f"When it was imported, {area.height_doubt}.", "hint", wrap=True))
            self.form.rows.addRow(self.checked)
        self.points, self.geographic = QPlainTextEdit(), QCheckBox("As latitude, longitude")
        self.geographic.setEnabled(origin is not None)
        self._shown, self._in_degrees = "", False
        self._show()
        self.geographic.toggled.connect(self._switch_units)
        self.points.textChanged.connect(self.edited)
        self.form.edited.connect(self.edited)
        title = "Centre: x, y" if centred else "Vertices: x, y on each line. A blank line starts a hole."
        row, column = QHBoxLayout(self), QVBoxLayout()
        row.addLayout(column, 1)
        row.addWidget(self.form, 1)
        for widget in (plain_label(title, wrap=True), self.points, self.geographic):
            column.addWidget(widget)

    def value(self) -> dict[str, object]:
        settings, (outer, *holes) = self.form.applied_to(self._document), self._read()
        shape: dict[str, object] = {"holes": [hole.tolist() for hole in holes]}
        if self._sketch.kind != "polygon" and len(outer) != 1:
            raise SiteError("Give the centre as one point")
        if self._sketch.kind == "circle":
            shape["circle"] = {"center": outer[0].tolist(), "radius": settings.pop("radius", None)}
        elif self._sketch.kind == "box":
            shape["box"] = {
                "center": outer[0].tolist(),
                "size": [settings.pop(key, None) for key in ("width", "depth")],
            }
        else:
            shape["polygon"] = outer.tolist()
        for key in _SECONDS:
            if not self.form.value(f"{key}.whichever"):
                settings.pop(key, None)
        return settings | shape | {"height_doubt": "" if self.checked.isChecked() else self._area.height_doubt}

    def _show_second_limits(self) -> None:
        unused = [key for key in _SECONDS if not self.form.value(f"{key}.whichever")]
        hidden = {f"{key}.{part}" for key in unused for part in ("height", "reference")}
        self.form.show_only(lambda key: key not in hidden)

    def _show(self) -> None:
        rings = self._rings
        if self._in_degrees and self._origin:
            rings = [np.column_stack(self._origin.to_geographic(*ring.T)).round(8) for ring in rings]
        self._shown = "\n\n".join("\n".join(f"{a:.12g}, {b:.12g}" for a, b in ring.tolist()) for ring in rings)
        self.points.setPlainText(self._shown)

    def _switch_units(self, degrees: bool) -> None:
        try:
            self._rings, self._in_degrees = self._read(), degrees
            self._show()
        except SiteError:  # the dialog already says what is wrong with the text
            self.geographic.setChecked(self._in_degrees)

    def _read(self) -> list[Floats]:
        if (text := self.points.toPlainText()) == self._shown:
            return self._rings
        rings: list[list[tuple[float, float]]] = [[]]
        for number, line in enumerate(text.splitlines(), 1):
            if not line.strip():
                rings.append([])
                continue
            try:
                a, b = map(float, re.split(r"[,;\s]+", line.strip()))
            except ValueError:
                raise SiteError(f"Line {number}: type two numbers, such as 1.5, -2") from None
            if self._in_degrees and not (abs(a) <= 90 and abs(b) <= 180):
                raise SiteError(f"Line {number}: type a latitude, then a longitude")
            rings[-1].append((a, b))
        arrays = [np.array(ring) for ring in rings if ring] or [np.zeros((0, 2))]
        if self._in_degrees and self._origin:
            return [np.column_stack(self._origin.to_local(*ring.T)).round(4) for ring in arrays]
        return arrays
