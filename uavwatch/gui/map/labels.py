"""Labels that keep clear of each other, and stay where they are for as long as they can."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Sequence
from typing import NamedTuple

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
_TILE, _MARKER_REACH = 64, 9  # pixels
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


class _Ground:
    """What takes up room, filed by tile so that a label is compared only with its neighbours."""

    def __init__(self) -> None:
        self._tiles = defaultdict[tuple[int, int], list[tuple[float, float, float, float, int]]](list)

    def take(self, left: float, top: float, right: float, bottom: float, cost: int) -> None:
        for column in range(int(left // _TILE), int(right // _TILE) + 1):
            for row in range(int(top // _TILE), int(bottom // _TILE) + 1):
                self._tiles[column, row].append((left, top, right, bottom, cost))

    def cost(self, left: float, top: float, right: float, bottom: float) -> int:
        worst = _FREE
        for column in range(int(left // _TILE), int(right // _TILE) + 1):
            for row in range(int(top // _TILE), int(bottom // _TILE) + 1):
                for west, north, east, south, cost in self._tiles[column, row]:
                    if left <= east and right >= west and top <= south and bottom >= north:
                        if cost == _TAKEN:
                            return cost
                        worst = cost
        return worst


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
        view, before, placed, ties = canvas.view, self._slots, [], []
        if view.scale != self._scale:  # the crowd that pushed a label far out may be gone
            before, self._scale = {key: slot for key, slot in before.items() if slot < len(BESIDE)}, view.scale
        ground = _Ground()
        for box in reserved:
            ground.take(box.left(), box.top(), box.right(), box.bottom(), _TAKEN)
        for x, y in markers:
            ground.take(x - _MARKER_REACH, y - _MARKER_REACH, x + _MARKER_REACH, y + _MARKER_REACH, _MARKER)
        self._slots = {}
        for label in labels:
            (width, height), (x, y), slots = canvas.label_size(label.name, label.remark), label.at, label.slots
            best, most_left, most_top = None, view.width - width, view.height - height
            for slot in (before.get(label.key, label.first) % len(slots), *range(len(slots))):
                across, down, right, lower = slots[slot]
                left, top = x + across * width + right, y + down * height + lower
                if not (0 <= left <= most_left and 0 <= top <= most_top):
                    left, top = max(min(left, most_left), 0), max(min(top, most_top), 0)
                cost = ground.cost(left, top, left + width, top + height)
                if best is None or cost < best[0]:
                    best = cost, slot, left, top
                if cost <= (_MARKER if label.still else _FREE):
                    break
            if best and (best[0] < _TAKEN or crowd):
                _, self._slots[label.key], left, top = best
                ground.take(left, top, left + width, top + height, _TAKEN)
                placed.append((label, left, top))
                if best[1] >= len(BESIDE):  # so far out that it needs a line to its drone
                    ties.append(QLineF(x, y, min(max(x, left), left + width), min(max(y, top), top + height)))
        canvas.painter.setPen(pen(canvas.theme.muted, opacity=0.8))
        canvas.painter.drawLines(ties)
        for label, left, top in reversed(placed):
            canvas.label(label.name, QPointF(left, top), label.ink, label.fill, remark=label.remark)
