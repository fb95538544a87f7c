"""The layers that seldom change, kept as pictures and drawn again only when they would look different."""

import time
from collections.abc import Collection

from PySide6.QtGui import QPixmap

from uavwatch.gui.map.canvas import Canvas
from uavwatch.gui.map.furniture import draw_grid, draw_reference
from uavwatch.gui.map.labels import Label
from uavwatch.gui.map.masks import draw_masks
from uavwatch.gui.map.picture import Picture
from uavwatch.gui.map.rings import draw_rings
from uavwatch.gui.map.sensors import draw_sensors
from uavwatch.gui.map.zones import ZoneLayer, warned_zones
from uavwatch.gui.theme import colour
from uavwatch.snapshot import Snapshot


class Backdrop:
    """After `draw`, `warning_labels` name the zones in warning, and `labels` everything else."""

    def __init__(self) -> None:
        self.labels: list[Label] = []
        self.warning_labels: list[Label] = []
        self._quiet_labels: list[Label] = []
        self._quiet, self._warned = QPixmap(), QPixmap()
        self._quiet_for: object = None
        self._warned_for: object = None

    def draw(
        self,
        canvas: Canvas,
        zones: ZoneLayer,
        snapshot: Snapshot | None,
        background: Picture | None,
        layers: Collection[str],
    ) -> None:
        expired = zones.expired_by(snapshot.time if snapshot else time.time())
        active, levels = (snapshot.active_zones(), warned_zones(snapshot)) if snapshot else (~expired, {})
        background = background if "background" in layers else None
        looks = canvas.view, canvas.theme, canvas.units, canvas.ratio, canvas.font_key, frozenset(layers)
        if (key := (active.tobytes(), expired.tobytes(), background, zones, looks)) != self._quiet_for:
            self._quiet = canvas.new_picture(colour(canvas.theme.canvas))
            with canvas.on(self._quiet) as still:
                if background:
                    background.draw(still)
                if "grid" in layers:
                    draw_grid(still, background is not None)
                if "rings" in layers:
                    draw_rings(still, zones.site)
                sensors = draw_sensors(still, zones.site) if "sensors" in layers else []
                names = zones.draw(still, active, expired) if "zones" in layers else []
                self._quiet_labels = [
                    *draw_masks(still, zones.site),
                    *draw_reference(still, zones.site),
                    *sensors,
                    *names,
                ]
            self._quiet_for, self._warned_for = key, None
        if levels != self._warned_for:
            if self._warned.size() != self._quiet.size() or self._warned.devicePixelRatio() != canvas.ratio:
                self._warned = self._quiet.copy()
            self.warning_labels = []
            if levels:
                with canvas.on(self._warned) as still:
                    still.painter.drawPixmap(0, 0, self._quiet)
                    self.warning_labels = zones.draw_warnings(still, levels)
            named = {label.key for label in self.warning_labels}
            self.labels, self._warned_for = [each for each in self._quiet_labels if each.key not in named], levels
        canvas.painter.drawPixmap(0, 0, self._warned if levels else self._quiet)
