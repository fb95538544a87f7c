"""Forecasts on the map, with the part that is judged set off from the rest."""

import inspect
from collections import defaultdict
from typing import NamedTuple

import numpy as np
from PySide6.QtCore import QLineF, QPointF, Qt
from PySide6.QtGui import QTransform

from uavwatch.gui.map.canvas import Canvas, positions
from uavwatch.gui.map.drones import draw_dots
from uavwatch.gui.map.labels import AROUND, Label
from uavwatch.gui.theme import colour, pen
from uavwatch.risk.approach import time_to_act
from uavwatch.snapshot import Snapshot
from uavwatch.support.arrays import Floats, Records

_URGENT_INDOORS = 0.56  # of the horizon
_LEADER_PIXELS = 34
_time_to_act = inspect.unwrap(time_to_act)  # the window must not wait for a compiler


class Judged(NamedTuple):
    """How far ahead a drone is judged, and whether on its reachable sets or on its likely path."""

    seconds: float
    by_sets: bool


def judged_part(snapshot: Snapshot, row: int) -> Judged:
    """By the rule of the drone's worst zone. Under the probability policy, the time in which entry is an alert."""
    site, zone = snapshot.site, int(snapshot.verdicts["zone"][row])
    by_sets, horizon = site.risk.policy == "robustness", site.risk.horizon
    to_act = _time_to_act(horizon) if site.preset == "outdoor" else _URGENT_INDOORS * horizon
    if zone < 0:
        return Judged(site.default_window if by_sets else to_act, by_sets)
    rule = snapshot.rule_table.rules[zone]
    look_ahead, by_rule, by_chance = int(rule["look_ahead"]), int(rule["by_rule"]), int(rule["by_chance"])
    return Judged(max(by_rule * look_ahead * site.tube_period, by_chance * to_act), by_sets)


def draw_tubes(canvas: Canvas, snapshot: Snapshot, rows: list[int], ink: str, selected: bool) -> None:
    """Each is solid as far as it is judged, and faint from there to the horizon."""
    painter, last, alike = canvas.painter, snapshot.tubes.shape[1] - 1, defaultdict[Judged, list[int]](list)
    for row in rows:
        alike[judged_part(snapshot, row)].append(row)
    for judged, group in alike.items():
        tubes, end = snapshot.tubes[group], _step_of(snapshot, judged)
        near, far = (1, 1) if not selected else (4, 4) if judged.by_sets else (2, 2)
        painter.setBrush(Qt.BrushStyle.NoBrush)
        painter.setPen(pen(ink, opacity=0.35))
        _draw_sets(canvas, tubes[:, _spaced(end, last, far) if end < last else []].ravel())
        painter.setPen(pen(ink, opacity=0.9 if judged.by_sets else 0.35))
        painter.setBrush(colour(ink, 0.08) if selected and judged.by_sets else Qt.BrushStyle.NoBrush)
        _draw_sets(canvas, tubes[:, _spaced(0, end, near)].ravel())
        centres = positions(tubes)
        painter.setPen(pen(ink, opacity=0.6, dashed=True))
        canvas.polylines(centres[:, end:])
        painter.setPen(pen(ink, 2.5))
        canvas.polylines(centres[:, [0, *_spaced(0, end, 8 if selected else 4)]])
        draw_dots(canvas, centres[:, end], ink, 6)


def judged_label(canvas: Canvas, snapshot: Snapshot, row: int) -> Label:
    """A few words at the end of the solid part."""
    judged = judged_part(snapshot, row)
    at = canvas.view.point(*positions(snapshot.tubes[row, _step_of(snapshot, judged)]))
    words = " only the shaded rings count" if judged.by_sets else " alerts go by the solid line"
    return Label("judged", f"Next {round(judged.seconds, 1):g} s:", words, (at.x(), at.y()), AROUND, canvas.theme.muted)


def _step_of(snapshot: Snapshot, judged: Judged) -> int:
    return int(min(round(judged.seconds / snapshot.site.tube_period), snapshot.tubes.shape[1] - 1))


def draw_leaders(canvas: Canvas, tracks: Records, seconds: float, ink: str) -> None:
    """Where each drone is heading: its next few seconds, but never more than a short line."""
    starts = canvas.view.pixels(positions(tracks))
    ahead: Floats = np.column_stack([tracks["vx"], -tracks["vy"]]) * seconds * canvas.view.scale
    ahead *= _LEADER_PIXELS / np.maximum(np.hypot(*ahead.T), _LEADER_PIXELS)[:, None]
    canvas.painter.setPen(pen(ink))
    canvas.painter.drawLines([QLineF(*ends) for ends in np.hstack([starts, starts + ahead]).tolist()])


def _spaced(first: int, last: int, count: int) -> list[int]:
    """Up to `count` steps after `first`, ending at `last`."""
    return sorted({last - (last - first) * each // count for each in range(count)})


def _draw_sets(canvas: Canvas, steps: Records) -> None:
    painter, view, origin = canvas.painter, canvas.view, QPointF()
    for x, y, major, minor, cos, sin in steps[["x", "y", "major", "minor", "cos", "sin"]].tolist():
        if major * view.scale < 1e5:
            at = view.point(x, y)
            painter.setTransform(QTransform(cos, -sin, sin, cos, at.x(), at.y()))
            painter.drawEllipse(origin, major * view.scale, minor * view.scale)
    painter.resetTransform()
