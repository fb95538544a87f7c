"""Bearings that no track explains. Two that cross can start one; alone, each is only a line."""

import math
from collections import Counter
from itertools import combinations
from typing import NamedTuple

import numpy as np

from uavwatch.support.arrays import Records, State, restored
from uavwatch.tracking.records import FIX, SAME_SCAN

_SHALLOWEST = math.sin(math.radians(4))
_FRESH = 1.2  # s for which a bearing can be crossed with another
_MOST_PER_SENSOR = 40
_STEADY = 5  # scans in a row that make a lone bearing more than clutter
_GATE = 12.0


class Crossing(NamedTuple):
    rows: tuple[int, int]
    x: float
    y: float
    covariance: tuple[float, float, float]


class LoneBearings:
    """The last scan of each sensor, as FIX records, with any label and how long each has lasted."""

    def __init__(self) -> None:
        self.fixes, self.labels, self.streaks = np.zeros(0, FIX), list[str](), list[int]()

    def steady(self) -> list[int]:
        return [row for row, streak in enumerate(self.streaks) if streak >= _STEADY or self.labels[row]]

    def replace(self, source: int, fixes: Records, labels: list[str]) -> None:
        """Take a sensor's unexplained bearings. One that matches an earlier one takes its place and its streak."""
        old = self.fixes
        fixes, labels = fixes[-_MOST_PER_SENSOR:], labels[-_MOST_PER_SENSOR:]
        kept = {row: (old[row], self.labels[row], self.streaks[row]) for row in range(len(old))}
        for number, (fix, label) in enumerate(zip(fixes, labels, strict=True), len(old)):
            near = 4 * math.sqrt(2 * fix["angle_variance"])
            same = [
                row
                for row, (other, name, _) in kept.items()
                if other["source"] == source
                and name == label
                and other["time"] < fix["time"]
                and (label or _angle(fix, other) < near)
            ]
            kept[number] = fix, label, 1 + max((kept.pop(row)[2] for row in same), default=0)
        newest = float(fixes["time"].max()) if len(fixes) else -math.inf
        self._hold(
            [
                each
                for each in kept.values()
                if each[0]["source"] != source or each[2] > 2 or each[0]["time"] > newest - SAME_SCAN
            ]
        )

    def forget(self, time: float, rows: set[int]) -> None:
        entries = zip(self.fixes, self.labels, self.streaks, strict=True)
        self._hold([each for row, each in enumerate(entries) if row not in rows and time - each[0]["time"] <= _FRESH])

    def crossings(self, sensors: Records, speed: float) -> list[Crossing]:
        """Only those that are not in doubt: two drones and two cameras can give four, half of them ghosts."""
        rows = [
            row for row, streak in enumerate(self.streaks) if streak > 1 or self.labels[row] or len(self.streaks) == 2
        ]
        found = [each for pair in combinations(rows, 2) if (each := self._cross(pair, sensors, speed))]
        named = [
            each for each in found if self.labels[each.rows[0]] and len({self.labels[row] for row in each.rows}) == 1
        ]
        witnessed = [each for each in found if self._witnesses(each, rows)]
        taken: set[int] = set()
        chosen = []

        def take(crossing: Crossing) -> None:
            if taken.isdisjoint(crossing.rows):
                taken.update(crossing.rows)
                chosen.append(crossing)

        for crossing in named + sorted(witnessed, key=lambda each: each.covariance[0] + each.covariance[2]):
            take(crossing)
            taken.update(self._witnesses(crossing, rows) if crossing in chosen else ())
        while found := [each for each in found if taken.isdisjoint(each.rows)]:
            uses = Counter(row for each in found for row in each.rows)
            sizes = Counter(int(self.fixes["source"][row]) for row in uses)
            # If both sensors see as many drones, a bearing with only one partner settles that partner too.
            settle = min if len(sizes) == 2 and len(set(sizes.values())) == 1 else max
            sure = [each for each in found if settle(uses[row] for row in each.rows) == 1]
            if not sure:
                break
            take(sure[0])
        return chosen

    def may_be_ghost(self, crossing: Crossing, plots: Records) -> bool:
        """Whether one of its bearings is new, and points at a position report elsewhere that may soon be a track."""
        xx, _, yy = crossing.covariance
        variance = np.maximum(plots["along"], plots["across"])
        elsewhere = (plots["x"] - crossing.x) ** 2 + (plots["y"] - crossing.y) ** 2 > _GATE * (variance + xx + yy)
        for row in crossing.rows if elsewhere.all() else ():
            fix = self.fixes[row]
            dx, dy = plots["x"] - fix["sx"], plots["y"] - fix["sy"]
            ahead, aside = dx * fix["cos"] + dy * fix["sin"], dx * fix["sin"] - dy * fix["cos"]
            on_line = (ahead > 0) & (aside**2 < _GATE * (variance + ahead**2 * fix["angle_variance"]))
            if self.streaks[row] < 2 * _STEADY and on_line.any():
                return True
        return False

    def state(self) -> State:
        return {"fixes": self.fixes.copy(), "labels": list(self.labels), "streaks": list(self.streaks)}

    def restore(self, state: State) -> None:
        self.labels, self.streaks = list(state["labels"]), list(state["streaks"])
        self.fixes = restored(state["fixes"], self.fixes, len(self.labels))

    def _hold(self, entries: list[tuple[np.void, str, int]]) -> None:
        self.fixes = np.array([fix for fix, _, _ in entries], FIX)
        self.labels, self.streaks = [label for _, label, _ in entries], [streak for _, _, streak in entries]

    def _cross(self, rows: tuple[int, int], sensors: Records, speed: float) -> Crossing | None:
        a, b = (self.fixes[row] for row in rows)
        skew = a["cos"] * b["sin"] - a["sin"] * b["cos"]
        if a["source"] == b["source"] or abs(skew) < _SHALLOWEST:
            return None
        dx, dy = b["sx"] - a["sx"], b["sy"] - a["sy"]
        ranges = (dx * b["sin"] - dy * b["cos"]) / skew, (dx * a["sin"] - dy * a["cos"]) / skew
        if not all(
            0 < reach <= 1.1 * sensors["reach"][fix["source"]] for reach, fix in zip(ranges, (a, b), strict=True)
        ):
            return None
        newest = max(a["time"], b["time"])
        across = [
            reach**2 * fix["angle_variance"] + (speed * (newest - fix["time"])) ** 2
            for reach, fix in zip(ranges, (a, b), strict=True)
        ]
        # An error across one line slides the crossing along the other.
        slides = [(across[0] / skew**2, b), (across[1] / skew**2, a)]
        xx, xy, yy = (
            sum(slide * fix[i] * fix[j] for slide, fix in slides)
            for i, j in (("cos", "cos"), ("cos", "sin"), ("sin", "sin"))
        )
        heights = [fix["sz"] + reach * fix["slope"] for reach, fix in zip(ranges, (a, b), strict=True)]
        spread = sum(
            reach**2 * fix["slope_variance"] + fix["slope"] ** 2 * (xx + yy)
            for reach, fix in zip(ranges, (a, b), strict=True)
        )
        if (heights[0] - heights[1]) ** 2 > _GATE * spread:
            return None
        return Crossing(rows, a["sx"] + ranges[0] * a["cos"], a["sy"] + ranges[0] * a["sin"], (xx, xy, yy))

    def _witnesses(self, crossing: Crossing, rows: list[int]) -> list[int]:
        """Bearings of a third sensor that pass through the crossing."""
        sources, (xx, xy, yy), found = self.fixes["source"][list(crossing.rows)].tolist(), crossing.covariance, []
        for row in rows:
            if (fix := self.fixes[row])["source"] not in sources:
                dx, dy, cos, sin = crossing.x - fix["sx"], crossing.y - fix["sy"], fix["cos"], fix["sin"]
                spread = (
                    xx * sin * sin - 2 * xy * sin * cos + yy * cos * cos + (dx * dx + dy * dy) * fix["angle_variance"]
                )
                found += [row] * bool(dx * cos + dy * sin > 0 and (dx * sin - dy * cos) ** 2 < 9 * spread)
        return found


def _angle(first: np.void, second: np.void) -> float:
    return math.hypot(first["cos"] - second["cos"], first["sin"] - second["sin"])
