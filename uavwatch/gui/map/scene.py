"""Everything on the map that moves, in drawing order."""

from collections.abc import Collection

import numpy as np
from PySide6.QtCore import QPointF

from uavwatch.gui.map import drones
from uavwatch.gui.map.canvas import Canvas, positions
from uavwatch.gui.map.furniture import LegendEntry
from uavwatch.gui.map.sensors import draw_bearings
from uavwatch.gui.map.zones import ZoneLayer
from uavwatch.gui.theme import pen
from uavwatch.intake.kinds import Kind
from uavwatch.runtime.frame import Frame
from uavwatch.runtime.headline import by_urgency, coasting
from uavwatch.runtime.history import STEPS, History
from uavwatch.snapshot import Snapshot

LAYERS = {
    "background": "Background",
    "grid": "Grid",
    "zones": "Zones",
    "sensors": "Sensors and coverage",
    "inflated": "Inflated zones",
    "tubes": "Reachable sets",
    "all_tubes": "Reachable sets of all drones",
    "trails": "Trails",
    "reports": "Raw reports",
    "truth": "Truth",
    "legend": "Legend",
}
OFF_AT_FIRST = frozenset({"all_tubes"})
_MOST_DETAILED = 60  # safe drones beyond this many are only marked
_MOST_REPORTS = 1000
_MOST_SENSORS = 12


def draw_traffic(
    canvas: Canvas, frame: Frame, zones: ZoneLayer, selected: int | None, layers: Collection[str]
) -> list[LegendEntry]:
    """Draw the frame, and return the legend of what was drawn."""
    snapshot, history, theme = frame.snapshot, frame.history, canvas.theme
    legend: list[LegendEntry] = []
    if snapshot is None or history is None:
        return legend
    zones.draw_warnings(canvas, snapshot)
    if "inflated" in layers and selected is not None and frame.site.zones and not snapshot.set_aside[selected]:
        zones.draw_inflated(canvas, snapshot, selected)
        legend.append(("dashes", theme.zone, "Inflated zone"))
    if "truth" in layers and len(frame.truth):
        drones.draw_truth(canvas, frame.truth)
        legend.append(("line", theme.muted, "Truth"))
    if "reports" in layers:
        legend += _draw_reports(canvas, snapshot, history)
    if len(snapshot.sightings.lines):
        draw_bearings(canvas, snapshot.sightings.lines, pen(theme.text, 1.5))
        legend.append(("line", theme.text, "Bearing only"))

    if snapshot.set_aside.any():
        _draw_set_aside(canvas, snapshot, history, selected, layers)
        legend.append(("dot", theme.muted, "Not a drone"))
    _draw_tracks(canvas, snapshot, history, selected, layers)
    if "tubes" in layers:
        legend.insert(0, ("ring", theme.accent, f"Reachable in {frame.site.risk.horizon:g} s"))
    if "trails" in layers:
        legend.insert(0, ("line", theme.accent, "Track"))
    return legend


def _draw_reports(canvas: Canvas, snapshot: Snapshot, history: History) -> list[LegendEntry]:
    reports = history.reports(snapshot.time, max(1, _MOST_REPORTS // max(len(snapshot.detections), 1)))
    site, sources, legend = snapshot.site, snapshot.sightings.sensors, list[LegendEntry]()
    faint = reports["set_aside"] != 0
    for index, sensor in enumerate(list(site.sensors | sources)[:_MOST_SENSORS]):
        if sensor in sources:
            ink, own = canvas.theme.series_colour(index + 2), reports["source"] == sources[sensor]
            drones.draw_dots(canvas, positions(reports)[own & ~faint], ink, 3.5, 0.85)
            drones.draw_dots(canvas, positions(reports)[own & faint], ink, 2.5, 0.2)
            latest = reports["time"] >= reports["time"][own].max(initial=-np.inf)
            draw_bearings(canvas, reports[own & latest & (reports["is_bearing"] != 0)], pen(ink, opacity=0.22))
            legend.append(("line" if site.sensor(sensor).kind == "bearing" else "dot", ink, sensor))
    return legend


def _draw_set_aside(
    canvas: Canvas, snapshot: Snapshot, history: History, selected: int | None, layers: Collection[str]
) -> None:
    rows, ink = np.flatnonzero(snapshot.set_aside), canvas.theme.muted
    if "trails" in layers and len(rows) <= _MOST_DETAILED:
        canvas.painter.setPen(pen(ink, opacity=0.35))
        canvas.polylines([history.trail(number, snapshot.time, 40) for number in snapshot.tracks["number"][rows]])
    drones.draw_dots(canvas, positions(snapshot.tracks)[rows], ink, 7, 0.55)
    for row in rows.tolist():
        at = canvas.view.point(*snapshot.tracks[["x", "y"]][row].item())
        is_named = row == selected or (snapshot.kind(row) == Kind.AIRCRAFT and len(rows) <= _MOST_DETAILED)
        if is_named and 0 <= at.x() <= canvas.view.width and 0 <= at.y() <= canvas.view.height:
            canvas.label(snapshot.names[row], at + QPointF(6, 4), ink, remark=f" ({snapshot.kind(row)})")


def _draw_tracks(
    canvas: Canvas, snapshot: Snapshot, history: History, selected: int | None, layers: Collection[str]
) -> None:
    (west, south, east, north), ink = canvas.view.bounds(20), canvas.theme.accent
    x, y, levels = snapshot.tracks["x"], snapshot.tracks["y"], snapshot.verdicts["level"]
    important = (levels > 0) | (snapshot.tracks["conflict"] != 0) | (np.arange(len(levels)) == selected)
    order = by_urgency(snapshot)
    order = order[~snapshot.set_aside[order]]
    order = order[(important | ((x > west) & (x < east) & (y > south) & (y < north)))[order]]
    detailed = important[order] | (len(order) <= _MOST_DETAILED)
    drones.draw_dots(canvas, positions(snapshot.tracks)[order[~detailed]], ink, 6)
    rows = order[detailed][::-1].tolist()  # the most urgent ends on top
    others, chosen = [row for row in rows if row != selected], [row for row in rows if row == selected]
    for group, steps, width, sets in ((others, 40, 1.0, 1), (chosen, STEPS // 2, 1.8, 11)):
        if "trails" in layers:
            numbers = snapshot.tracks["number"][group]
            canvas.painter.setPen(pen(ink, width))
            canvas.polylines([history.trail(number, snapshot.time, steps) for number in numbers])
        if "tubes" in layers:
            drones.draw_tubes(canvas, snapshot.tubes[group], ink, sets)
    silent = coasting(snapshot)
    for row in rows:
        drones.draw_marker(canvas, snapshot, row, row == selected, silent[row])
