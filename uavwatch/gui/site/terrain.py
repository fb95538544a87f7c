"""The page of the settings that names a terrain file, and says what was read from it."""

import math
from pathlib import Path

from PySide6.QtWidgets import QPushButton

from uavwatch.gui.widgets.dialogs import choose_file, plain_label
from uavwatch.gui.widgets.forms import TEXT, Document, Entry, Form
from uavwatch.site.frame import Origin
from uavwatch.support.wording import length_text

_FILE = "terrain.file"
_KINDS = "Terrain (*.tif *.tiff *.hgt *.zip)"
_ABOUT = (
    "With a GeoTIFF or an SRTM tile of the ground's heights, zone limits above the ground follow the ground under each "
    "drone. Off its edge and in its gaps, the relief on the Site tab is used."
)


class TerrainForm(Form):
    def __init__(self, document: Document, folder: Path) -> None:
        entry = Entry(_FILE, "Terrain file", "Relative to the site's file", TEXT, placeholder="none")
        super().__init__([entry], document)
        self.choose, self.summary = QPushButton("Choose…", autoDefault=False), plain_label(wrap=True)
        self.choose.clicked.connect(lambda: choose_file(self, "Terrain file", _KINDS, self._use, folder))
        self.choose.setMaximumWidth(2 * self.choose.sizeHint().width())
        self.rows.insertRow(0, plain_label(_ABOUT, "hint", wrap=True))
        self.rows.addRow("", self.choose)
        self.rows.addRow(self.summary)

    def show_read(self, origin: Origin | None) -> None:
        self.summary.setText(_summary(origin) if origin else "")

    def _use(self, path: Path) -> None:
        self.widgets[_FILE].setText(str(path))


def _summary(origin: Origin) -> str:
    if not (ground := origin.ground) or not ground.is_read:
        return ""
    west, south, east, north = ground.bounds
    across, along = _span(west, east, "west", "east"), _span(south, north, "south", "north")
    gaps = f" There is no height for {max(ground.voids, 0.01):.0%} of it." if ground.voids else ""
    if math.isnan(ground.at_origin):
        here = "It has no height at the origin."
    else:
        use = "is used as its altitude" if origin.alt_is_from_terrain else f"the Site tab gives as {origin.alt:g} m"
        here = f"The ground at the origin is {ground.at_origin:.1f} m above sea level, which {use}."
    return (
        f"It covers {across} and {along} of the origin, with a height every {length_text(ground.pixel)}.{gaps}\n\n"
        f"The ground there lies between {ground.lowest:.0f} and {ground.highest:.0f} m above sea level.\n\n{here}"
    )


def _span(first: float, last: float, below: str, above: str) -> str:
    return " to ".join(f"{length_text(abs(end))} {below if end < 0 else above}" for end in (first, last))
