"""The timeline: coloured by level, with marks, and scrubbed with the mouse or the keys."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from PySide6.QtCore import QEvent, QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QHelpEvent, QKeyEvent, QMouseEvent, QPainter, QPaintEvent, QPixmap
from PySide6.QtWidgets import QSizePolicy, QToolTip, QWidget

from uavwatch.gui.theme import THEMES, TONES, colour, pen
from uavwatch.gui.widgets.dialogs import plain_tooltip
from uavwatch.gui.widgets.keys import keep_keys
from uavwatch.runtime.frame import Playback
from uavwatch.runtime.headline import tone_of
from uavwatch.runtime.index import Lane
from uavwatch.support.arrays import Floats

_GLYPHS = {"alarm": "▼", "action": "✓", "edit": "✎", "note": "⚑"}
_LONG_GAP = 60.0  # s
_GAP_SHARE = 0.02  # of the time that has reports
_INSET, _TOP, _HEIGHT, _NEAR, _NARROWEST = 6, 15, 34, 6, 100  # pixels
_KEYS_HINT = "Left and Right move by a second, or ten with Shift. Page Up and Page Down move by a tenth of the log."
_Key = Qt.Key


class Mark(NamedTuple):
    time: float
    kind: Literal["alarm", "action", "edit", "note"]
    text: str


def squeezed_axis(arrivals: Floats, start: float, end: float) -> tuple[Floats, Floats]:
    """Times, and their places from 0 to 1, with long stretches that have no report made short."""
    times = np.concatenate([[start], arrivals.clip(start, end), [end]])
    gaps = np.flatnonzero(np.diff(times) > _LONG_GAP)
    knots = np.concatenate([[start], np.column_stack([times[gaps], times[gaps + 1]]).ravel(), [end]])
    lengths = np.diff(knots)
    lengths[1::2] = np.minimum(lengths[1::2], max(_GAP_SHARE * lengths[::2].sum(), 1.0))
    return knots, np.concatenate([[0], np.cumsum(lengths)]) / max(lengths.sum(), 1e-9)


class Timeline(QWidget):
    scrubbed = Signal(float)
    looped = Signal(object)  # a range of times

    def __init__(self) -> None:
        super().__init__()
        self.theme = THEMES["dark"]
        self.axis = np.array([0.0, 1.0]), np.array([0.0, 1.0])
        self.marks: Sequence[Mark] = ()
        self._playback: Playback | None = None
        self._loop_from: float | None = None
        self._still: tuple[object, QPixmap] = None, QPixmap()
        self.setAccessibleName("Timeline")
        self.setAccessibleDescription(_KEYS_HINT)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        keep_keys(self, _Key.Key_Left, _Key.Key_Right, _Key.Key_PageUp, _Key.Key_PageDown, _Key.Key_Home, _Key.Key_End)
        self.setMinimumWidth(_NARROWEST)
        self.setFixedHeight(_HEIGHT)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)

    def show_playback(self, playback: Playback) -> None:
        last, self._playback = self._playback, playback
        moved = last is None or round(self.x_of(last.position)) != round(self.x_of(playback.position))
        if moved or self._still[0] != self._still_key(playback):
            self.update()

    def x_of(self, time: float) -> float:
        return float(self._places(time))

    def _places(self, times: ArrayLike) -> Floats:
        return np.asarray(_INSET + np.interp(np.asarray(times), *self.axis) * (self.width() - 2 * _INSET))

    def time_at(self, x: float) -> float:
        return float(np.interp((x - _INSET) / (self.width() - 2 * _INSET), *self.axis[::-1]))

    def all_marks(self) -> list[Mark]:
        playback = self._playback
        if playback is None:
            return []
        return [*(Mark(time, "alarm", text) for time, text in playback.lane.alarms), *self._other_marks(playback)]

    def _other_marks(self, playback: Playback) -> list[Mark]:
        return [*(Mark(action.time, "action", action.signed) for action in playback.actions), *self.marks]

    def mousePressEvent(self, event: QMouseEvent) -> None:
        shifted = event.modifiers() & Qt.KeyboardModifier.ShiftModifier
        self._loop_from = self.time_at(event.position().x()) if shifted else None
        self.mouseMoveEvent(event)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        time = self.time_at(event.position().x())
        if self._loop_from is None:
            self.scrubbed.emit(time)
        else:
            self.looped.emit(tuple(sorted((self._loop_from, time))))

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if playback := self._playback:
            now, stride = playback.position, 10 if event.modifiers() & Qt.KeyboardModifier.ShiftModifier else 1
            x, page = self.x_of(now), (self.width() - 2 * _INSET) / 10
            goals: dict[int, float] = {
                _Key.Key_Left: now - stride,
                _Key.Key_Right: now + stride,
                _Key.Key_PageUp: self.time_at(x - page),
                _Key.Key_PageDown: self.time_at(x + page),
                _Key.Key_Home: playback.start,
                _Key.Key_End: playback.end,
            }
            if (goal := goals.get(event.key())) is not None:
                self._playback = replace(playback, position=goal)  # the next key may come before the next frame
                self.scrubbed.emit(goal)
                self.update()
                return
        super().keyPressEvent(event)

    def event(self, event: QEvent) -> bool:
        if not isinstance(event, QHelpEvent) or self._playback is None:
            return super().event(event)
        clock, x = self._playback.clock, event.pos().x()
        near = sorted(mark for mark in self.all_marks() if abs(self.x_of(mark.time) - x) <= _NEAR)
        lines = [f"{clock.of_day(mark.time)}  {mark.text}" for mark in near[:12]]
        usual = f"{clock.in_full(self.time_at(x))}\nDrag to scrub. Shift-drag to loop a range.\n{_KEYS_HINT}"
        QToolTip.showText(event.globalPos(), plain_tooltip("\n".join(lines) or usual), self)
        return True

    def paintEvent(self, event: QPaintEvent) -> None:
        if playback := self._playback:
            if self._still[0] != (key := self._still_key(playback)):
                self._still = key, self._draw_still(playback)
            with QPainter(self) as painter:
                painter.drawPixmap(0, 0, self._still[1])
                painter.fillRect(
                    QRectF(self.x_of(playback.position) - 1, _TOP - 5, 3, _HEIGHT), colour(self.theme.text)
                )
                if self.hasFocus():
                    painter.setPen(pen(self.theme.accent, 2))
                    painter.drawRect(self.rect().adjusted(1, 1, -1, -1))

    def _still_key(self, playback: Playback) -> object:
        lanes = [
            (round(self.x_of(lane.known_until)), lane.levels) for lane in (playback.lane, playback.original) if lane
        ]
        return lanes, playback.loop, playback.actions, self.marks, self.size(), self.theme, id(self.axis)

    def _draw_still(self, playback: Playback) -> QPixmap:
        picture = QPixmap(self.size() * self.devicePixelRatioF())
        picture.setDevicePixelRatio(self.devicePixelRatioF())
        picture.fill(colour(self.theme.window))
        with QPainter(picture) as painter:
            lanes = [playback.lane] if playback.original is None else [playback.lane, playback.original]
            height = (_HEIGHT - _TOP - 2) / len(lanes)
            for row, lane in enumerate(lanes):
                self._draw_lane(painter, lane, _TOP + row * height, height - 1)
            for gap in self.axis[0][1:-1].reshape(-1, 2):  # a notch where time is squeezed
                painter.fillRect(QRectF(sum(map(self.x_of, gap)) / 2 - 1, _TOP, 3, _HEIGHT), colour(self.theme.window))
            if playback.loop:
                left, right = map(self.x_of, playback.loop)
                painter.setPen(pen(self.theme.accent, 2))
                painter.drawRect(QRectF(left, _TOP - 1, right - left, _HEIGHT - _TOP - 1))
            self._draw_marks(painter, "alarm", [time for time, _ in playback.lane.alarms])
            others = self._other_marks(playback)
            for kind in ("action", "edit", "note"):
                self._draw_marks(painter, kind, [mark.time for mark in others if mark.kind == kind])
        return picture

    def _draw_marks(self, painter: QPainter, kind: str, times: list[float]) -> None:
        painter.setPen(colour(self.theme.muted if kind == "alarm" else self.theme.accent))
        for x in np.unique((self._places(times) / 3).round() * 3).tolist():
            painter.drawText(QPointF(x - 5, _TOP - 3), _GLYPHS[kind])

    def _draw_lane(self, painter: QPainter, lane: Lane, top: float, height: float) -> None:
        known = self.x_of(lane.known_until)
        painter.fillRect(QRectF(_INSET, top, self.width() - 2 * _INSET, height), colour(self.theme.canvas))
        painter.fillRect(QRectF(_INSET, top, known - _INSET, height), colour(self.theme.line))
        if lane.levels:
            times, levels = np.array(lane.levels).T
            edges = np.append(self._places(times), known)
            # Higher levels go on top and are never thinner than two pixels, so none is lost on a long log.
            for at in np.argsort(levels, kind="stable")[np.count_nonzero(levels == 0) :].tolist():
                box = QRectF(edges[at], top, max(edges[at + 1] - edges[at], 2), height)
                painter.fillRect(box, colour(TONES[tone_of(int(levels[at]))][0]))
