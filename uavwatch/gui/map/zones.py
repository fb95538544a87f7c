"""Zones on the map: quiet ones, those in warning, and their inflated outlines."""

from functools import cache

import numpy as np
import shapely
from PySide6.QtCore import QPointF, QRectF
from PySide6.QtGui import QPainterPath, QPen

from uavwatch.airspace.outlines import minkowski
from uavwatch.gui.map.canvas import Canvas
from uavwatch.gui.map.viewport import Bounds
from uavwatch.gui.theme import TONES, colour, pen
from uavwatch.runtime.headline import tone_of
from uavwatch.site.settings import Site
from uavwatch.snapshot import Snapshot
from uavwatch.support.arrays import Flags, Floats

_MOST_INFLATED = 6
_MOST_LABELS = 60


class ZoneLayer:
    def __init__(self, site: Site) -> None:
        self.site = site
        self._shapes = [zone.footprint for zone in site.zones]
        self._programs = site.programs()
        self._keep_in = [
            zone.keep == "in" or program.keeps_in for zone, program in zip(site.zones, self._programs, strict=True)
        ]
        self._is_open = cache(lambda row: site.leaves_boundary_open(site.zones[row]))  # asked only of those in view
        self._index = shapely.STRtree(self._shapes)
        self._paths: dict[int, QPainterPath] = {}
        self._paths_for: tuple[Bounds, float] | None = None
        self._bounds = shapely.bounds(self._shapes).reshape(-1, 4)

    def bounds(self) -> list[Bounds]:
        return [tuple(row) for row in self._bounds.tolist()]

    def zone_at(self, point: Floats, reach: float, favoured: int | None) -> str | None:
        """The smallest zone at a point. One that drones stay in is taken by its edge, unless it is `favoured`."""
        spot = shapely.Point(point)
        rows = [
            row
            for row in self._index.query(spot, "dwithin", distance=reach).tolist()
            if not self._keep_in[row] or row == favoured or self._shapes[row].boundary.dwithin(spot, reach)
        ]
        return (
            self.site.zones[min(rows, key=lambda row: (round(self._shapes[row].area, 6), row != favoured))].name
            if rows
            else None
        )

    def draw(self, canvas: Canvas, active: Flags | None) -> None:
        """A zone that is disabled, or outside its hours, is only a faint dashed outline."""
        visible = np.sort(self._index.query(shapely.box(*canvas.view.bounds()))).tolist()
        for row in visible:
            if self.site.zones[row].enabled and (active is None or active[row]):
                self._draw_zone(canvas, row, pen(canvas.theme.zone), 0.16)
            else:
                self._draw_zone(canvas, row, pen(canvas.theme.zone, opacity=0.4, dashed=True), 0)
        taken: list[QRectF] = []
        for row in visible:
            if len(taken) < _MOST_LABELS:
                self._draw_name(canvas, row, taken, active is None or active[row])

    def draw_warnings(self, canvas: Canvas, snapshot: Snapshot) -> None:
        warned = snapshot.alarms.rows[snapshot.alarms.standing]
        levels = {zone: level for level, zone in sorted(warned[["level", "zone"]].tolist())}
        for zone, level in levels.items():
            self._draw_zone(canvas, zone, pen(TONES[tone_of(level)][0], 2), 0.25)

    def draw_inflated(self, canvas: Canvas, snapshot: Snapshot, track: int) -> None:
        """The zones nearest to a track, each inflated by its reachable set at the end of that zone's rule."""
        tube, view = snapshot.tubes[track], canvas.view
        visible = self._index.query(shapely.box(*view.bounds(100)))
        visible = visible[snapshot.active_zones()[visible]]
        here = tube[0]["x"], tube[0]["y"]
        gaps = np.maximum(self._bounds[visible, :2] - here, here - self._bounds[visible, 2:]).clip(0)
        canvas.painter.setPen(pen(canvas.theme.zone, dashed=True))
        canvas.painter.setBrush(colour(canvas.theme.zone, 0))
        alike: dict[tuple[int, bool], list[shapely.Geometry]] = {}  # inflated together, as each call is costly
        for row in visible[np.argsort(np.hypot(*gaps.T))[:_MOST_INFLATED]]:
            step = min(self._programs[row].look_ahead, len(tube) - 1)
            alike.setdefault((step, self._keep_in[row]), []).append(self._shapes[row])
        for (step, shrink), shapes in alike.items():
            ellipse = tube[step][["major", "minor", "cos", "sin"]].item()
            nearby = shapely.clip_by_rect(shapes, *view.bounds(40 + ellipse[0] * view.scale))
            outlines = minkowski(shapely.simplify(nearby, 0.3 / view.scale), ellipse, shrink)
            canvas.painter.drawPath(canvas.path(outlines))

    def _draw_zone(self, canvas: Canvas, row: int, outline: QPen, opacity: float) -> None:
        west, south, east, north = self._bounds[row]
        canvas.painter.setPen(outline)
        canvas.painter.setBrush(colour(outline.color().name(), 0 if self._keep_in[row] else opacity))
        if max(east - west, north - south) * canvas.view.scale < 4:  # never too small to see
            canvas.painter.drawEllipse(canvas.view.point(west, south), 2.0, 2.0)
        else:
            canvas.painter.drawPath(self._path(canvas, row))

    def _path(self, canvas: Canvas, row: int) -> QPainterPath:
        if (view := (canvas.view.bounds(), canvas.view.scale)) != self._paths_for:
            self._paths, self._paths_for = {}, view
        if row not in self._paths:
            self._paths[row] = canvas.path(self._shapes[row])
        return self._paths[row]

    def _draw_name(self, canvas: Canvas, row: int, taken: list[QRectF], active: bool) -> None:
        west, _, east, _ = self._bounds[row]
        width = (east - west) * canvas.view.scale
        if width < 12 and len(self._shapes) > _MOST_LABELS:
            return
        visible = shapely.clip_by_rect(self._shapes[row], *canvas.view.bounds())
        if visible.is_empty:
            return
        zone = self.site.zones[row]
        remark = (
            " (disabled)" if not zone.enabled else " (not now)" if not active else " (keep in)" * self._keep_in[row]
        )
        if zone.enabled and active and self._is_open(row):
            remark = f" (no warning on {'exit' if zone.keep == 'in' else 'entry'})"
        _, box = canvas.label_box(zone.name, remark)
        west, _, east, north = visible.bounds
        if box.width() < 0.8 * width and not self._keep_in[row]:
            box.moveCenter(canvas.view.point(*shapely.get_coordinates(visible.point_on_surface())[0]))
        else:
            box.moveCenter(canvas.view.point((west + east) / 2, north) - QPointF(0, box.height() / 2 + 2))
        if not any(box.intersects(other) for other in taken):
            taken.append(box)
            ink = canvas.theme.text if zone.enabled and active else canvas.theme.muted
            canvas.label(zone.name, box.topLeft(), ink, remark=remark)
