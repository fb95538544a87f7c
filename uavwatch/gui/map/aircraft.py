"""Crewed aircraft on the map, and the line to a drone that is forecast to come close to one."""

import math

import numpy as np

from uavwatch.gui.map.canvas import Canvas, positions
from uavwatch.gui.map.labels import AROUND, Label
from uavwatch.gui.map.markers import Marker, placed
from uavwatch.gui.map.tubes import draw_leaders
from uavwatch.gui.theme import TONES, pen
from uavwatch.intake.kinds import Kind
from uavwatch.runtime.headline import coasting
from uavwatch.runtime.traffic import proximities_by_name
from uavwatch.snapshot import Snapshot


def draw_proximities(canvas: Canvas, snapshot: Snapshot) -> None:
    """The line to each aircraft's nearest drone is bold."""
    ink, first = TONES["advisory"][0], proximities_by_name(snapshot)
    for each in snapshot.proximities:
        if each.drone in snapshot.names and each.aircraft in snapshot.names:
            canvas.painter.setPen(pen(ink, 2, dashed=True) if first[each.aircraft] is each else pen(ink, opacity=0.4))
            rows = [snapshot.names.index(name) for name in (each.drone, each.aircraft)]
            canvas.segment(*positions(snapshot.tracks[rows]).tolist())


def draw_aircraft(canvas: Canvas, snapshot: Snapshot, selected: int | None) -> list[Marker]:
    """Those that raise no zone alarm. One that a drone comes close to is pointed at even if it is off the map."""
    tracks, close, markers = snapshot.tracks, {each.aircraft for each in snapshot.proximities}, []
    rows = np.flatnonzero(snapshot.set_aside & (tracks["kind"] == Kind.AIRCRAFT)).tolist()
    in_view = [row for row in rows if canvas.pixel_if_shown(tracks["x"][row], tracks["y"][row])]
    draw_leaders(canvas, tracks[in_view], snapshot.site.risk.horizon, canvas.theme.muted)
    for row in dict.fromkeys([*(row for row in rows if snapshot.names[row] in close), *in_view]):
        x, y, z, heading, number, simulated = tracks[["x", "y", "z", "heading", "number", "simulated"]][row].item()
        name, identity, (at, turn, off) = snapshot.names[row], snapshot.identity(row), placed(canvas, x, y, heading)
        fill, ink = TONES["advisory"] if name in close else (None, canvas.theme.muted)
        remark = " (aircraft)" + " SIMULATED" * bool(simulated)
        remark += f", {canvas.units.height(z)} up" if math.isfinite(z) else ""
        label = Label(number, (identity and identity.label) or name, remark + off, at, AROUND, ink, fill)
        markers.append(Marker(label, turn, fill or ink, bool(coasting(snapshot)[row]), row == selected, crewed=not off))
    return markers
