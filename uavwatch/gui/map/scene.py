"""Everything on the map that moves, in drawing order."""

from collections.abc import Collection
from dataclasses import dataclass, field

import numpy as np

from uavwatch.alarms.levels import Level
from uavwatch.gui.map import drones
from uavwatch.gui.map.aircraft import draw_aircraft, draw_proximities
from uavwatch.gui.map.canvas import Canvas, positions
from uavwatch.gui.map.furniture import LegendEntry
from uavwatch.gui.map.labels import BESIDE, Label
from uavwatch.gui.map.markers import Marker, draw_search_area, lost_marker, track_marker
from uavwatch.gui.map.pilots import Pilot, draw_pilots, pilot_of
from uavwatch.gui.map.sensors import draw_bearings
from uavwatch.gui.map.tubes import draw_leaders, draw_tubes, judged_label
from uavwatch.gui.map.zones import ZoneLayer
from uavwatch.gui.theme import TONES, pen
from uavwatch.intake.kinds import Kind
from uavwatch.runtime.frame import Frame
from uavwatch.runtime.headline import by_urgency, coasting, tone_of
from uavwatch.runtime.history import STEPS, History
from uavwatch.runtime.standing import lost_drones
from uavwatch.snapshot import Snapshot
from uavwatch.support.arrays import Ints

LAYERS = {
    "background": "Background",
    "grid": "Grid",
    "rings": "Range rings",
    "zones": "Zones",
    "sensors": "Sensors and coverage",
    "pilots": "Pilots and take-off points",
    "inflated": "Zones widened by the forecast",
    "tubes": "Forecasts",
    "all_tubes": "Forecasts of safe drones too",
    "trails": "Trails",
    "reports": "Raw reports",
    "truth": "Truth",
    "all_labels": "Every label, with height and speed",
    "legend": "Legend",
}
OFF_AT_FIRST = frozenset({"rings", "all_tubes", "all_labels"})
_MOST_DETAILED = 60  # safe drones beyond this many are only marked
_MOST_REPORTS = 500
_MOST_SENSORS = 12
_MOST_PILOT_LABELS = 3
_MOST_INFLATED = 3  # drones in alarm


@dataclass
class Traffic:
    """What is left to draw over the traffic, the most urgent first. `urgent` labels come before any zone's name."""

    legend: list[LegendEntry] = field(default_factory=list)
    markers: list[Marker] = field(default_factory=list)
    urgent: list[Label] = field(default_factory=list)
    labels: list[Label] = field(default_factory=list)
    pilots: list[Pilot] = field(default_factory=list)
    off_the_map: int = 0


def draw_traffic(
    canvas: Canvas, frame: Frame, zones: ZoneLayer, selected: int | None, layers: Collection[str]
) -> Traffic:
    snapshot, history, theme, traffic = frame.snapshot, frame.history, canvas.theme, Traffic()
    if snapshot is None or history is None:
        return traffic
    legend = traffic.legend
    if "inflated" in layers and frame.site.zones and _draw_inflated(canvas, snapshot, zones, selected):
        legend.append(("dashes", theme.zone, "Zone widened by forecast"))
    if "truth" in layers and len(frame.truth):
        drones.draw_truth(canvas, frame.truth)
        legend.append(("line", theme.muted, "Truth"))
    if "reports" in layers:
        legend += _draw_reports(canvas, snapshot, history)
    if len(snapshot.sightings.lines):
        draw_bearings(canvas, snapshot.sightings.lines, pen(theme.text, 1.5))
        legend.append(("line", theme.text, "Bearing only"))

    if (others := snapshot.set_aside & (snapshot.tracks["kind"] != Kind.AIRCRAFT)).any():
        legend.append(("dot", theme.muted, "Not a drone"))
    set_aside = _draw_set_aside(canvas, snapshot, history, np.flatnonzero(others), selected, layers)
    draw_proximities(canvas, snapshot)
    for drone in lost_drones(snapshot):
        if drone.located:
            draw_search_area(canvas, drone)
            traffic.markers.append(marker := lost_marker(canvas, drone))
            traffic.urgent.append(marker.label)
            traffic.pilots += pilot_of(snapshot.site, drone.name, drone.identity, (drone.x, drone.y), marker.ink, True)
    if traffic.markers:
        legend.append(("dashes", traffic.markers[0].ink, "Search area"))
    _draw_tracks(canvas, snapshot, history, selected, layers, traffic)
    _draw_pilots(canvas, traffic, layers)
    for marker in draw_aircraft(canvas, snapshot, selected):
        traffic.markers.append(marker)
        (traffic.urgent if marker.label.fill else traffic.labels).append(marker.label)
    traffic.labels += set_aside
    if "tubes" in layers:
        legend.insert(0, ("ring", theme.accent, f"May be here within {frame.site.risk.horizon:g} s"))
    if "trails" in layers:
        legend.insert(0, ("line", theme.accent, "Track"))
    return traffic


def _draw_pilots(canvas: Canvas, traffic: Traffic, layers: Collection[str]) -> None:
    shown = draw_pilots(canvas, traffic.pilots if "pilots" in layers else [])
    traffic.pilots = [pilot for pilot, _ in shown]
    traffic.urgent += [label for pilot, label in shown if pilot.important]
    if len(shown) <= _MOST_PILOT_LABELS or "all_labels" in layers:
        traffic.labels += [label for pilot, label in shown if not pilot.important]
    marks = {pilot.identity.at_take_off for pilot in traffic.pilots}
    if False in marks:
        traffic.legend.append(("pilot", canvas.theme.accent, "Pilot"))
    if True in marks:
        traffic.legend.append(("take-off", canvas.theme.accent, "Take-off point"))


def _draw_inflated(canvas: Canvas, snapshot: Snapshot, zones: ZoneLayer, selected: int | None) -> bool:
    rows = [row for row in by_urgency(snapshot)[:_MOST_INFLATED].tolist() if snapshot.verdicts["level"][row]]
    if selected is not None and selected not in rows and not snapshot.set_aside[selected]:
        rows.append(selected)
    for row in rows:
        zones.draw_inflated(canvas, snapshot, row, only_worst=row != selected)
    return bool(rows)


def _draw_reports(canvas: Canvas, snapshot: Snapshot, history: History) -> list[LegendEntry]:
    reports = history.reports(snapshot.time, max(1, _MOST_REPORTS // max(len(snapshot.detections), 1)))
    site, sources, legend = snapshot.site, snapshot.sightings.sensors, list[LegendEntry]()
    faint = reports["set_aside"] != 0
    for index, sensor in enumerate(list(site.sensors | sources)[:_MOST_SENSORS]):
        if sensor in sources:
            ink, own = canvas.theme.sensor_colour(index), reports["source"] == sources[sensor]
            drones.draw_dots(canvas, positions(reports)[own & ~faint], ink, 3.5, 0.85)
            drones.draw_dots(canvas, positions(reports)[own & faint], ink, 2.5, 0.2)
            latest = reports["time"] >= reports["time"][own].max(initial=-np.inf)
            draw_bearings(canvas, reports[own & latest & (reports["is_bearing"] != 0)], pen(ink, opacity=0.22))
            legend.append(("line" if site.sensor(sensor).kind == "bearing" else "dot", ink, sensor))
    return legend


def _draw_set_aside(
    canvas: Canvas, snapshot: Snapshot, history: History, rows: Ints, selected: int | None, layers: Collection[str]
) -> list[Label]:
    ink, labels = canvas.theme.muted, []
    if "trails" in layers and len(rows) <= _MOST_DETAILED:
        canvas.painter.setPen(pen(ink, opacity=0.35))
        canvas.polylines([history.trail(number, snapshot.time, 40) for number in snapshot.tracks["number"][rows]])
    drones.draw_dots(canvas, positions(snapshot.tracks)[rows], ink, 7, 0.55)
    for row in rows.tolist():
        x, y, number, simulated = snapshot.tracks[["x", "y", "number", "simulated"]][row].item()
        if (row == selected or simulated) and (at := canvas.pixel_if_shown(x, y)):
            remark = f" ({snapshot.kind(row)})" + " SIMULATED" * bool(simulated)
            labels.append(Label(number, snapshot.names[row], remark, at, BESIDE, ink))
    return labels


def _draw_tracks(
    canvas: Canvas,
    snapshot: Snapshot,
    history: History,
    selected: int | None,
    layers: Collection[str],
    traffic: Traffic,
) -> None:
    (west, south, east, north), ink, tracks = canvas.view.bounds(), canvas.theme.accent, snapshot.tracks
    x, y, levels, alarms = tracks["x"], tracks["y"], snapshot.verdicts["level"], snapshot.alarms.rows
    in_view, every = (x >= west) & (x <= east) & (y >= south) & (y <= north), np.arange(len(tracks))
    excused = np.isin(every, alarms["track"][alarms["suppressed"] != 0])
    excused |= np.isin(tracks["number"], [number for number, own in snapshot.own.items() if own.inside])
    important = (levels > 0) | (tracks["conflict"] != 0) | (every == selected) | excused
    traffic.off_the_map = int(np.count_nonzero(~in_view & ~snapshot.set_aside))
    # Ranked by what seldom changes, so that labels do not trade places.
    order = np.lexsort((tracks["number"], tracks["simulated"], ~important, -levels))
    order = order[((important | in_view) & ~snapshot.set_aside)[order]]
    detailed = (important | (tracks["simulated"] != 0) | np.isin(tracks["number"], list(snapshot.own)))[order] | (
        len(order) <= _MOST_DETAILED or "all_labels" in layers
    )
    drones.draw_dots(canvas, positions(tracks)[order[~detailed]], ink, 6)
    rows = order[detailed].tolist()
    others, chosen = [row for row in rows if row != selected], [row for row in rows if row == selected]
    if "trails" in layers:
        for group, steps, line in ((others, 40, pen(ink, opacity=0.6)), (chosen, STEPS // 2, pen(ink, 1.8))):
            canvas.painter.setPen(line)
            canvas.polylines([history.trail(number, snapshot.time, steps) for number in tracks["number"][group]])
    with_tube = [row for row in others if levels[row] or "all_tubes" in layers][:_MOST_DETAILED]
    with_tube = chosen + with_tube if "tubes" in layers else []
    draw_leaders(
        canvas, tracks[[row for row in rows if in_view[row] and row not in with_tube]], snapshot.site.risk.horizon, ink
    )
    for level in Level:
        if not (own := [row for row in with_tube if levels[row] == level.value]):
            continue
        tone = TONES[tone_of(level)][0] if level else ink
        draw_tubes(canvas, snapshot, [row for row in own if row != selected], tone, selected=False)
        draw_tubes(canvas, snapshot, [row for row in own if row == selected], tone, selected=True)
    if (
        selected is not None
        and selected in with_tube
        and in_view[selected]
        and not levels[selected]
        and snapshot.site.zones
    ):
        traffic.labels.append(judged_label(canvas, snapshot, selected))
    silent = coasting(snapshot)
    for row in rows:
        marker = track_marker(canvas, snapshot, row, row == selected, silent[row], "all_labels" in layers)
        traffic.markers.append(marker)
        (traffic.urgent if important[row] else traffic.labels).append(marker.label)
        if identity := snapshot.identity(row):
            place = float(x[row]), float(y[row])
            traffic.pilots += pilot_of(
                snapshot.site, snapshot.names[row], identity, place, marker.ink, bool(important[row])
            )
