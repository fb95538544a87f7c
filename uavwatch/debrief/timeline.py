"""The level over the whole log, with outages and what operators did."""

from collections.abc import Iterator, Sequence
from itertools import groupby, pairwise

import numpy as np

from uavwatch.alarms.levels import Level
from uavwatch.debrief import svg
from uavwatch.debrief.clock import Clock
from uavwatch.debrief.reviewing import NO_TRACK, Debrief

_LEFT, _RIGHT, _RUNG, _ROW = 76, svg.PAGE_WIDTH - 20, 14, 15
_SHORTEST_CUT = 60.0  # s
_LABEL_ROOM = 58

Levels = Sequence[tuple[float, int]]
Spans = list[tuple[float, float]]


class TimeAxis:
    """Linear, except that long spells with nothing tracked shrink to a narrow band."""

    def __init__(self, debrief: Debrief) -> None:
        self._start, end = debrief.span[0], max(debrief.span[1], debrief.span[0] + 0.1)
        idle = [(first, last) for first, last, level in spells(debrief.levels, end) if level == NO_TRACK]
        busy = end - self._start - sum(last - first for first, last in idle)
        self.cuts = [
            (first, last) for first, last in idle if busy > 0.01 and last - first > max(_SHORTEST_CUT, busy / 10)
        ]
        self._times = np.array([self._start, *np.ravel(self.cuts), end])
        widths, band = np.diff(self._times), min(14, 120 / max(len(self.cuts), 1))
        self._scale = (_RIGHT - _LEFT - band * len(self.cuts)) / widths[::2].sum()
        widths *= self._scale
        widths[1::2] = band
        self._pixels = _LEFT + np.concatenate([[0], np.cumsum(widths)])

    def x(self, time: float) -> float:
        return float(np.interp(time, self._times, self._pixels))

    def ticks(self) -> Iterator[float]:
        """The start of each stretch and round times within it, as far as their labels have room."""
        step, free = svg.time_step(1.2 * _LABEL_ROOM / self._scale), 0.0
        for first, last in self._times.reshape(-1, 2).tolist():
            rounds = svg.multiples(first - self._start, last - self._start, step)
            for time in (first, *(self._start + each for each in rounds)):
                if self.x(time) >= free:
                    free = self.x(time) + _LABEL_ROOM
                    yield time


def spells(levels: Levels, end: float) -> list[tuple[float, float, int]]:
    return [(first, last, level) for (first, level), (last, _) in pairwise([*levels, (end, NO_TRACK)])]


def draw_timeline(debrief: Debrief, axis: TimeAxis) -> str:
    lanes: dict[str, Levels] = {"": debrief.levels}
    if debrief.what_if and debrief.log.recorded:
        lanes = {"What if": debrief.levels, "As recorded": _recorded_levels(debrief)}
    parts, y = [], 4
    for title, levels in lanes.items():
        if title:
            parts.append(svg.text(_LEFT, y + 10, title, "title"))
            y += 14
        y += len(Level) * _RUNG
        parts += _lane(axis, spells(levels, debrief.span[1]), y)
        y += 6
    rows: dict[str, Spans] = {
        "simulated": [(each.first_warning, each.last.end) for each in debrief.encounters if each.simulated],
        "outages": [(outage.start, outage.end) for outage in debrief.outages],
        "faults, doubts": [(each.start, each.end) for each in debrief.cautions if each.kind in ("Fault", "Doubt")],
        "actions": [(action.time, action.time) for action in debrief.actions if action.kind != "note"],
        "notes": [(action.time, action.time) for action in debrief.actions if action.kind == "note"],
        "site changes": [(time, time) for time, _ in debrief.sites[1:]],
    }
    for title, spans in rows.items():
        if spans:
            parts.append(svg.text(_LEFT - 8, y + 9, title, "end"))
            runs = _runs(axis, [(first, last, 0) for first, last in spans])
            parts += [svg.rectangle(x, y, width, 10, f"event {title.split()[0].rstrip(',')}") for x, width, _ in runs]
            y += _ROW
    for x, width, _ in _runs(axis, [(first, last, 0) for first, last in axis.cuts]):
        parts.insert(0, svg.rectangle(x, 2, width, y - 2, "cut"))
    clock = Clock(*debrief.span)
    parts.append(svg.line(_LEFT, y, _RIGHT, y, "frame"))
    for time in axis.ticks():
        parts.append(svg.line(axis.x(time), y, axis.x(time), y + 4, "frame"))
        parts.append(svg.text(axis.x(time), y + 15, clock.into(time).removesuffix(".0"), "middle"))
    return svg.figure(svg.PAGE_WIDTH, y + 20, "The highest level over the whole log", parts)


def _lane(axis: TimeAxis, levels: list[tuple[float, float, int]], foot: float) -> Iterator[str]:
    for level in Level:
        top = foot - (level + 1) * _RUNG
        yield svg.line(_LEFT, top, _RIGHT, top, "grid") + svg.text(_LEFT - 8, top + 11, str(level), "end")
    for x, width, value in _runs(axis, levels):
        yield svg.rectangle(x, foot - (value + 1) * _RUNG, width, (value + 1) * _RUNG, f"bar {Level(value)}")


def _runs(axis: TimeAxis, spans: list[tuple[float, float, int]]) -> Iterator[tuple[int, int, int]]:
    """Left, width and value. Each pixel takes the highest value in it, so that no peak is too brief to show."""
    columns = np.full(svg.PAGE_WIDTH, NO_TRACK)
    for first, last, value in spans:
        left = round(axis.x(first))
        covered = columns[left : max(round(axis.x(last)), left + 2)]
        np.maximum(covered, value, out=covered)
    x = 0
    for value, run in groupby(columns.tolist()):
        width = len(list(run))
        if value != NO_TRACK:
            yield x, width, value
        x += width


def _recorded_levels(debrief: Debrief) -> Levels:
    """A recording keeps only warnings, so this lane is blank between them."""
    assert debrief.log.recorded
    return [(time, level or NO_TRACK) for time, level in debrief.log.recorded.levels()]
