"""An incident's four plots, and that of a track's distance from the truth."""

import numpy as np

from uavwatch.debrief import svg
from uavwatch.debrief.clock import Clock
from uavwatch.debrief.incidents import Incident
from uavwatch.debrief.traces import RISK, ROBUSTNESS, TIME, TURN_RATE, WEIGHTS, thinned
from uavwatch.debrief.truth import Comparison
from uavwatch.support.arrays import Floats
from uavwatch.tracking.filter.models import model_names

_WIDTH, _HEIGHT = svg.PAGE_WIDTH // 2, 126
_LEFT, _RIGHT, _TOP, _FOOT = 36, _WIDTH - 62, 20, _HEIGHT - 20
_COLOURS = 8
_LINE_HEIGHT = 10

_Marks = tuple[tuple[float | None, str], ...]  # times and the styles of their uprights
_Label = tuple[float, str, str]  # a value, its words and their style


def draw_plots(incident: Incident, clock: Clock) -> list[str]:
    trace, site = incident.trace, incident.site
    assert trace is not None
    margin = incident.zone.margin or site.risk.margin
    limits = [(0.0, "boundary", "critical"), (margin, "threshold", "plain")]
    levels = [(value, name, name) for name, value in site.risk.levels.model_dump().items()]
    known = trace[np.isfinite(trace[:, ROBUSTNESS]), ROBUSTNESS]
    low, high = known.min(initial=0.0), known.max(initial=margin)
    turn = 1.1 * max(np.abs(trace[:, TURN_RATE]).max(), 0.1)

    times, marks = trace[:, TIME], ((incident.first_warning, "warned"), (incident.entry, "entered"))
    robustness = _Plot(times, marks, clock, "Robustness (m)", low - (high - low) / 12, high + (high - low) / 12)
    risk, models = (_Plot(times, marks, clock, title, -0.03, 1.03) for title in ("Risk", "Model probabilities"))
    turning = _Plot(times, marks, clock, "Turn rate (rad/s, left is positive)", -turn, turn)
    robustness.limits(limits)
    risk.limits(levels)
    for plot, column in ((robustness, ROBUSTNESS), (risk, RISK), (turning, TURN_RATE)):
        plot.curve(trace[:, column], "s0")
    weights, names = trace[:, WEIGHTS:], model_names(site.filter)
    likeliest = sorted(np.argsort(-weights.max(axis=0))[:_COLOURS].tolist())
    for colour, model in enumerate(likeliest):
        models.curve(weights[:, model], f"s{colour}")
        models.key(colour, names[model])
    return [plot.figure() for plot in (robustness, risk, models, turning)]


def draw_misses(comparison: Comparison, clock: Clock) -> str:
    """The line breaks where there was no track."""
    if not len(times := comparison.times):
        return ""
    gaps = np.flatnonzero(np.diff(times) > 1.5 * comparison.period)
    rows = thinned(np.column_stack([times, comparison.misses]))
    rows = np.vstack([rows, np.column_stack([times[gaps] + comparison.period, np.full(len(gaps), np.nan)])])
    times, misses = rows[np.argsort(rows[:, 0], kind="stable")].T
    plot = _Plot(times, (), clock, "Distance from the truth (m)", 0, 1.1 * max(np.nanmax(misses), 0.01))
    plot.curve(misses, "s1")
    return plot.figure()


class _Plot:
    def __init__(self, times: Floats, marks: _Marks, clock: Clock, title: str, low: float, high: float) -> None:
        self._title, self._times, self._range = title, times, (low, high)
        first, last = self._span = self._times[0], max(self._times[-1], self._times[0] + 0.1)
        self._parts = [svg.text(_LEFT, _TOP - 6, title, "title")]
        for value in svg.multiples(low, high, svg.round_step((high - low) / 5)):
            y = self._y(value)
            self._parts += [svg.line(_LEFT, y, _RIGHT, y, "grid"), svg.text(_LEFT - 4, y + 3, f"{value:.4g}", "end")]
        for into in svg.multiples(first - clock.start, last - clock.start, svg.time_step((last - first) / 5)):
            x, words = self._x(clock.start + into), clock.into(clock.start + into).removesuffix(".0")
            self._parts += [svg.line(x, _TOP, x, _FOOT, "grid"), svg.text(x, _FOOT + 12, words, "middle")]
        self._parts.append(svg.rectangle(_LEFT, _TOP, _RIGHT - _LEFT, _FOOT - _TOP, "frame"))
        for time, style in marks:
            if time is not None:
                self._parts.append(svg.line(self._x(time), _TOP, self._x(time), _FOOT, style))

    def curve(self, values: Floats, style: str) -> None:
        points = np.interp(self._times, self._span, (_LEFT, _RIGHT)), np.interp(values, self._range, (_FOOT, _TOP))
        self._parts.append(svg.path([np.column_stack(points)], f"curve {style}"))

    def limits(self, labels: list[_Label]) -> None:
        free = 0.0
        for value, words, style in sorted(labels, reverse=True):
            y = self._y(value)
            free = max(y + 3, free + _LINE_HEIGHT)
            self._parts += [svg.line(_LEFT, y, _RIGHT, y, f"limit {style}"), svg.text(_RIGHT + 4, free, words)]

    def key(self, colour: int, words: str) -> None:
        y = _TOP + 4 + colour * (_LINE_HEIGHT + 1)
        self._parts += [
            svg.line(_RIGHT + 5, y, _RIGHT + 19, y, f"curve s{colour}"),
            svg.text(_RIGHT + 23, y + 3, words),
        ]

    def figure(self) -> str:
        return svg.figure(_WIDTH, _HEIGHT, self._title, self._parts)

    def _x(self, time: float) -> float:
        return float(np.interp(time, self._span, (_LEFT, _RIGHT)))

    def _y(self, value: float) -> float:
        return float(np.interp(value, self._range, (_FOOT, _TOP)))
