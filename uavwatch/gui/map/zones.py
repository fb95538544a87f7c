"""Zones on the map: quiet ones, those in warning, and their inflated outlines."""

from collections.abc import Collection, Mapping, Sequence
from contextlib import nullcontext
from functools import cache

import numpy as np
import shapely
from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QPainter, QPainterPath, QPen

from uavwatch.airspace.outlines import minkowski
from uavwatch.gui.map.canvas import Canvas
from uavwatch.gui.map.heights import heights_text
from uavwatch.gui.map.labels import ABOVE, BELOW, CENTRED, Label
from uavwatch.gui.theme import TONES, colour, pen
from uavwatch.runtime.headline import tone_of
from uavwatch.site.settings import Site
from uavwatch.snapshot import Snapshot
from uavwatch.support.arrays import Flags, Floats
from uavwatch.support.bounded import remember

_MOST_INFLATED = 6
_MOST_LABELS, _MOST_WARNING_LABELS = 60, 20
_MOST_COMPARED = 200
_HIGH = 119.0  # m: most published zones end at 120 m, which is not worth a word on the map
_QUIET_FILL, _WARNING_FILL = 0.14, 0.2
_FADING = 0.65  # of a fill, for a zone that covers the whole map


def warned_zones(snapshot: Snapshot) -> dict[int, int]:
    """The highest level that stands in each zone."""
    warned = snapshot.alarms.rows[snapshot.alarms.standing]
    return {zone: level for level, zone in sorted(warned[["level", "zone"]].tolist()) if zone >= 0}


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
        self._inflated_paths: dict[tuple[float, ...], QPainterPath] = {}
        self._names: dict[tuple[int, str], Label | None] = {}
        self._kept_for: object = None
        self._bounds = shapely.bounds(self._shapes).reshape(-1, 4)
        self._ends = np.array([max((each.last_moment for each in zone.hours), default=np.inf) for zone in site.zones])

    def expired_by(self, time: float) -> Flags:
        return self._ends < time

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

    def draw(self, canvas: Canvas, active: Flags, expired: Flags) -> list[Label]:
        """Only an outline is drawn of a zone outside its hours, dashed, or drawn only, dotted. Returns their names."""
        visible, ink = self._in_view(canvas), canvas.theme.zone
        on = {row: self.site.zones[row].enabled and bool(active[row]) for row in visible}
        self._fill(canvas, [(row, ink) for row in visible if on[row]], _QUIET_FILL)
        solid, dashed, dotted = pen(ink), pen(ink, opacity=0.4, dashed=True), pen(ink, opacity=0.9)
        dotted.setDashPattern([1, 3])
        for row in visible:
            self._outline(canvas, row, solid if on[row] else dashed if self.site.zones[row].enabled else dotted)
        if len(visible) > _MOST_LABELS:
            widths = (self._bounds[:, 2] - self._bounds[:, 0]) * canvas.view.scale
            visible = sorted((row for row in visible if widths[row] >= 12), key=lambda row: -widths[row])
        names = (
            self._name(canvas, row, "" if on[row] else self._why_off(row, expired)) for row in visible[:_MOST_LABELS]
        )
        return [label for label in names if label]

    def draw_selected(self, canvas: Canvas, names: Collection[str]) -> None:
        outline = pen(canvas.theme.accent)
        for row in self._in_view(canvas):
            if self.site.zones[row].name in names:
                self._outline(canvas, row, outline)

    def draw_warnings(self, canvas: Canvas, levels: Mapping[int, int]) -> list[Label]:
        """Returns the zones' names, the most urgent first."""
        rows = sorted(filter(levels.__contains__, self._in_view(canvas)), key=levels.__getitem__)
        inks = [(row, TONES[tone_of(levels[row])][0]) for row in rows]
        self._fill(canvas, inks, _WARNING_FILL)
        for row, ink in inks:
            self._outline(canvas, row, pen(ink, 2))
        names = (self._name(canvas, row, "") for row in rows[::-1][:_MOST_WARNING_LABELS])
        return [label._replace(still=False) for label in names if label]  # an intruder may stay on top of it

    def draw_inflated(self, canvas: Canvas, snapshot: Snapshot, track: int, only_worst: bool) -> None:
        """A track's nearest zones, or its worst, each inflated by its reachable set at the end of that zone's rule."""
        tube, view = snapshot.tubes[track], canvas.view
        visible = self._index.query(shapely.box(*view.bounds(100)))
        visible = visible[snapshot.active_zones()[visible]]
        if only_worst:
            visible = visible[visible == snapshot.leading(track)["zone"]]
        here = tube[0]["x"], tube[0]["y"]
        gaps = np.maximum(self._bounds[visible, :2] - here, here - self._bounds[visible, 2:]).clip(0)
        canvas.painter.setPen(pen(canvas.theme.zone, dashed=True))
        canvas.painter.setBrush(colour(canvas.theme.zone, 0))
        self._follow_view(canvas)
        for row in visible[np.argsort(np.hypot(*gaps.T))[:_MOST_INFLATED]].tolist():
            step = min(self._programs[row].look_ahead, len(tube) - 1)
            canvas.painter.drawPath(self._inflated(canvas, row, tube[step][["major", "minor", "cos", "sin"]].item()))

    def _inflated(self, canvas: Canvas, row: int, ellipse: tuple[float, float, float, float]) -> QPainterPath:
        """Kept until the ellipse has changed by a pixel or two."""
        (major, minor, cos, sin), view = ellipse, canvas.view
        shape = minor, (major - minor) * (cos * cos - sin * sin), (major - minor) * 2 * cos * sin
        if (key := (row, *np.rint(np.multiply(shape, view.scale / 2)).tolist())) not in self._inflated_paths:
            nearby = shapely.clip_by_rect([self._shapes[row]], *view.bounds(40 + major * view.scale))
            outlines = minkowski(shapely.simplify(nearby, 0.3 / view.scale), ellipse, self._keep_in[row])
            remember(self._inflated_paths, key, canvas.path(outlines))
        return self._inflated_paths[key]

    def _follow_view(self, canvas: Canvas) -> None:
        if (looks := (canvas.view, canvas.theme, canvas.units, canvas.font_key)) != self._kept_for:
            self._paths, self._inflated_paths, self._names, self._kept_for = {}, {}, {}, looks

    def _in_view(self, canvas: Canvas) -> list[int]:
        self._follow_view(canvas)
        rows: list[int] = np.sort(self._index.query(shapely.box(*canvas.view.bounds()))).tolist()
        return rows

    def _is_tiny(self, canvas: Canvas, row: int) -> bool:
        west, south, east, north = self._bounds[row].tolist()
        return bool(max(east - west, north - south) * canvas.view.scale < 4)

    def _fill(self, canvas: Canvas, inks: Sequence[tuple[int, str]], opacity: float) -> None:
        """Where zones overlap, the last one's tint replaces the others', so that they do not add up."""
        inks = [(row, ink) for row, ink in inks if not self._keep_in[row] and not self._is_tiny(canvas, row)]
        if not inks:
            return
        rows = [row for row, _ in inks]
        opacity = round(opacity * (1 - _FADING * self._greatest_share(canvas, rows)), 2)
        outlines = [self._shapes[row] for row in rows]
        overlap = len(rows) > _MOST_COMPARED or shapely.STRtree(outlines).query(outlines).shape[1] > len(rows)
        with canvas.replacing() if overlap else nullcontext(canvas) as layer:
            layer.painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)  # the outline covers the edge
            for row, ink in inks:
                layer.painter.fillPath(self._path(canvas, row), colour(ink, opacity))
            layer.painter.setRenderHint(QPainter.RenderHint.Antialiasing)

    def _greatest_share(self, canvas: Canvas, rows: list[int]) -> float:
        """Of the map, within the bounds of any one of these zones."""
        low, high = np.reshape(canvas.view.bounds(), (2, 2))
        sides = self._bounds[rows, 2:].clip(low, high) - self._bounds[rows, :2].clip(low, high)
        return float((sides / (high - low)).prod(axis=1).max())

    def _outline(self, canvas: Canvas, row: int, outline: QPen) -> None:
        canvas.painter.setPen(outline)
        canvas.painter.setBrush(Qt.BrushStyle.NoBrush)
        if self._is_tiny(canvas, row):  # never too small to see
            canvas.painter.drawEllipse(canvas.view.point(*self._bounds[row, :2]), 2.0, 2.0)
        else:
            canvas.painter.drawPath(self._path(canvas, row))

    def _path(self, canvas: Canvas, row: int) -> QPainterPath:
        if row not in self._paths:
            self._paths[row] = canvas.path(self._shapes[row])
        return self._paths[row]

    def _name(self, canvas: Canvas, row: int, why_off: str) -> Label | None:
        if (row, why_off) not in self._names:
            self._names[row, why_off] = self._make_name(canvas, row, why_off)
        return self._names[row, why_off]

    def _make_name(self, canvas: Canvas, row: int, why_off: str) -> Label | None:
        view, name = canvas.view, self.site.zones[row].name
        visible = shapely.clip_by_rect(self._shapes[row], *view.bounds())
        if visible.is_empty:
            return None
        remark, (west, _, east, north) = f" ({why_off})" if why_off else self._remark(canvas, row), visible.bounds
        if visible.area * view.scale**2 > 0.9 * view.width * view.height:  # the middle is for the drones
            at, slots = QPointF(view.width / 2, 44), BELOW
        elif canvas.label_size(name, remark)[0] < 0.8 * (east - west) * view.scale and not self._keep_in[row]:
            at, slots = view.point(*shapely.get_coordinates(visible.point_on_surface())[0]), CENTRED
        else:
            at, slots = view.point((west + east) / 2, north), ABOVE
        ink = canvas.theme.muted if why_off else canvas.theme.text
        return Label(("zone", name), name, remark, (at.x(), at.y()), slots, ink, still=True)

    def _why_off(self, row: int, expired: Flags) -> str:
        return "drawn only" if not self.site.zones[row].enabled else "expired" if expired[row] else "not now"

    def _remark(self, canvas: Canvas, row: int) -> str:
        """Why a drone may be in this zone, or near it, and yet be safe."""
        zone = self.site.zones[row]
        if zone.rule and self._is_open(row):
            return f" (no warning on {'exit' if zone.keep == 'in' else 'entry'})"
        limited = not zone.parts and (zone.floor or (zone.ceiling is not None and zone.ceiling <= _HIGH))
        words = ["keep in"] * self._keep_in[row] + [heights_text(zone, canvas.units)] * bool(limited)
        return f" ({', '.join(words)})" if words else ""
