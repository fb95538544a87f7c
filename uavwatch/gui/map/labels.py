"""Labels that keep clear of each other, and stay where they are for as long as they can."""

from collections.abc import Hashable, Iterable, Sequence
from typing import NamedTuple

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRectF

from uavwatch.gui.map.canvas import Canvas
from uavwatch.gui.theme import pen

# A place for a label: the share of its width and of its height, and the pixels, from the anchor to its top left.
Slot = tuple[float, float, int, int]


def _around(reach: int) -> list[Slot]:
    corner = round(reach * 0.7)
    return [
        *((0, 0, corner, corner), (0, -1, corner, -corner), (-1, 0, -corner, corner), (-1, -1, -corner, -corner)),
        *((0, -0.5, reach, 0), (-1, -0.5, -reach, 0), (-0.5, 0, 0, reach), (-0.5, -1, 0, -reach)),
    ]


def corner_slot(left: bool, above: bool) -> int:
    """Its index in BESIDE and AROUND."""
    return 2 * int(left) + int(above)


BESIDE = _around(9)
AROUND = [*_around(18), *_around(48), *_around(80)]
CENTRED: list[Slot] = [(-0.5, line - 0.5, 0, 3 * line) for line in (0, 1, -1, 2, -2)]
ABOVE: list[Slot] = [(-0.5, -1, 0, -2), (-0.5, -2, 0, -5), (-0.5, 0, 0, 3)]
BELOW: list[Slot] = [(-0.5, line, 0, 3 * line) for line in range(4)]
_TIED_BEYOND = 30  # pixels from its anchor, at which a label gets a line to it
_CELL, _MARKER_REACH = 2, 9  # pixels
_FREE, _MARKER, _TAKEN = range(3)


class Label(NamedTuple):
    """`key` names it from frame to frame. One that is `still` does not step aside for a passing drone's marker."""

    key: Hashable
    name: str
    remark: str
    at: tuple[float, float]
    slots: Sequence[Slot]
    ink: str
    fill: str | None = None
    still: bool = False
    first: int = 0  # the slot that a new label tries first


class LabelLayout:
    def __init__(self) -> None:
        self._slots: dict[Hashable, int] = {}
        self._scale = 0.0

    def draw(
        self,
        canvas: Canvas,
        labels: Iterable[Label],
        markers: Iterable[tuple[float, float]],
        reserved: Iterable[QRectF],
        crowd: bool,
    ) -> None:
        """The first labels have first choice. One with no room is left out, or with `crowd` lies under the others."""
        view, before, placed = canvas.view, self._slots, []
        if view.scale != self._scale:  # the crowd that pushed a label far out may be gone
            before, self._scale = {key: slot for key, slot in before.items() if slot < len(BESIDE)}, view.scale
        ground = np.zeros((view.height // _CELL + 1, view.width // _CELL + 1), np.uint8)
        for x, y in markers:
            ground[_cells(x - _MARKER_REACH, y - _MARKER_REACH, 2 * _MARKER_REACH, 2 * _MARKER_REACH)] = _MARKER
        for box in reserved:
            ground[_cells(box.x(), box.y(), box.width(), box.height())] = _TAKEN
        self._slots = {}
        for label in labels:
            (width, height), (x, y), slots = canvas.label_size(label.name, label.remark), label.at, label.slots
            best = None
            for slot in (before.get(label.key, label.first) % len(slots), *range(len(slots))):
                across, down, right, lower = slots[slot]
                left = max(min(x + across * width + right, view.width - width), 0)
                top = max(min(y + down * height + lower, view.height - height), 0)
                cost = int(ground[_cells(left, top, width, height)].max(initial=_FREE))
                if best is None or cost < best[0]:
                    best = cost, slot, left, top
                if cost <= (_MARKER if label.still else _FREE):
                    break
            if best and (best[0] < _TAKEN or crowd):
                _, self._slots[label.key], left, top = best
                ground[_cells(left, top, width, height)] = _TAKEN
                placed.append((label, left, top, min(max(x, left), left + width), min(max(y, top), top + height)))
        canvas.painter.setPen(pen(canvas.theme.muted, opacity=0.8))
        for label, _, _, x, y in placed:
            if not label.still and abs(x - label.at[0]) + abs(y - label.at[1]) > _TIED_BEYOND:
                canvas.painter.drawLine(QLineF(*label.at, x, y))
        for label, left, top, _, _ in reversed(placed):
            canvas.label(label.name, QPointF(left, top), label.ink, label.fill, remark=label.remark)


def _cells(left: float, top: float, width: float, height: float) -> tuple[slice, slice]:
    return (
        slice(max(round(top), 0) // _CELL, max(round(top + height) + 1, 0) // _CELL),
        slice(max(round(left), 0) // _CELL, max(round(left + width) + 1, 0) // _CELL),
    )
