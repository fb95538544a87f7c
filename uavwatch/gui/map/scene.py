"""Everything on the map that moves, in drawing order."""

from collections.abc import Collection

import numpy as np

from uavwatch.gui.map import drones
from uavwatch.gui.map.canvas import Canvas, positions
from uavwatch.gui.map.furniture import LegendEntry
from uavwatch.gui.map.sensors import draw_bearings
from uavwatch.gui.map.zones import ZoneLayer
from uavwatch.gui.theme import pen
from uavwatch.runtime.frame import Frame
from uavwatch.runtime.headline import by_urgency, coasting
from uavwatch.runtime.history import STEPS

LAYERS = {
    "background": "Background",
    "grid": "Grid",
    "zones": "Zones",
    "sensors": "Sensors and coverage",
    "inflated": "Inflated zones",
    "tubes": "Reachable sets",
    "trails": "Trails",
    "reports": "Raw reports",
    "truth": "Truth",
    "legend": "Legend",
}
_MOST_DETAILED = 60  # safe drones beyond this many are only marked
_MOST_REPORTS = 1500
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
    if "inflated" in layers and selected is not None and frame.site.zones:
        zones.draw_inflated(canvas, snapshot, selected)
        legend.append(("dashes", theme.zone, "Inflated zone"))
    if "truth" in layers and len(frame.truth):
        drones.draw_truth(canvas, frame.truth)
        legend.append(("line", theme.muted, "Truth"))
    if "reports" in layers:
        reports = history.reports(snapshot.time, max(1, _MOST_REPORTS // max(len(snapshot.detections), 1)))
        for index, sensor in enumerate(dict.fromkeys([*frame.site.sensors, *snapshot.sightings.sensors])):
            if sensor in snapshot.sightings.sensors and index < _MOST_SENSORS:
                ink, own = theme.series_colour(index + 2), reports["source"] == snapshot.sightings.sensors[sensor]
                drones.draw_dots(canvas, positions(reports)[own], ink, 3.5, 0.85)
                latest = reports[
                    own & (reports["is_bearing"] != 0) & (reports["time"] >= reports["time"][own].max(initial=-np.inf))
                ]
                draw_bearings(canvas, latest, pen(ink, opacity=0.22))
                legend.append(("line" if frame.site.sensor(sensor).kind == "bearing" else "dot", ink, sensor))
    if len(snapshot.sightings.lines):
        draw_bearings(canvas, snapshot.sightings.lines, pen(theme.text, 1.5))
        legend.append(("line", theme.text, "Bearing only"))

    west, south, east, north = canvas.view.bounds(20)
    x, y, levels = snapshot.tracks["x"], snapshot.tracks["y"], snapshot.verdicts["level"]
    important = (levels > 0) | (np.arange(len(levels)) == selected)
    order = by_urgency(snapshot)
    order = order[(important | ((x > west) & (x < east) & (y > south) & (y < north)))[order]]
    detailed = important[order] | (len(order) <= _MOST_DETAILED)
    drones.draw_dots(canvas, positions(snapshot.tracks)[order[~detailed]], theme.accent, 6)
    rows = order[detailed][::-1].tolist()  # the most urgent ends on top
    others, chosen = [row for row in rows if row != selected], [row for row in rows if row == selected]
    for group, steps, width, sets in ((others, 40, 1.0, 1), (chosen, STEPS // 2, 1.8, 11)):
        if "trails" in layers:
            canvas.painter.setPen(pen(theme.accent, width))
            canvas.polylines(
                [history.trail(number, snapshot.time, steps) for number in snapshot.tracks["number"][group]]
            )
        if "tubes" in layers:
            drones.draw_tubes(canvas, snapshot.tubes[group], theme.accent, sets)
    silent = coasting(snapshot)
    for row in rows:
        drones.draw_marker(canvas, snapshot, row, row == selected, silent[row])
    if "tubes" in layers:
        legend.insert(0, ("ring", theme.accent, f"Reachable in {frame.site.risk.horizon:g} s"))
    if "trails" in layers:
        legend.insert(0, ("line", theme.accent, "Track"))
    return legend
