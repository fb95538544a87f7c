"""Masks: a report within one of its sensor's may keep a track going, but starts none."""

import math
from typing import NamedTuple

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from uavwatch.site.settings import Site
from uavwatch.support.arrays import Flags, Records, State
from uavwatch.support.bounded import remember
from uavwatch.tracking.clutter_map import ClutterMap
from uavwatch.tracking.records import ENDED, SENSOR_COLUMNS
from uavwatch.tracking.track_table import TrackTable

_NOISE = 4.0  # standard deviations by which a thing that stands still may seem to move
_STANDING = 10.0  # s over which a track is judged to stand still
_MOST_STRAYS = 3


class _Held(NamedTuple):
    """Where a name with no track stands in a mask, and how many more of its reports may stray over the edge."""

    x: float
    y: float
    strays: int


class Masks:
    """`withdrawn` are the numbers of tracks that stood where a mask has just been drawn.

    They are set aside for one step, so that their alarms clear and are not left as lost, and end at the next.
    """

    def __init__(self, site: Site, table: TrackTable) -> None:
        self._table, self._clutter = table, ClutterMap()
        self.areas = _areas_of(site)
        self.withdrawn: list[int] = []
        self._ending: list[int] = []
        self._held: dict[tuple[int, str], _Held] = {}  # by sensor and name

    def retune(self, site: Site, sources: dict[str, int]) -> None:
        before, self.areas = self.areas, _areas_of(site)
        changed = [name for name, area in self.areas.items() if name not in before or not area.equals(before[name])]
        if not changed:
            return
        table = self._table
        for row, track in enumerate(table.tracks):
            since = track["seen"] - max(site.tracks.timeout, 3 * track["interval"])
            holders = [name for name, at in sources.items() if table.heard[row, at % SENSOR_COLUMNS] >= since]
            place = self._standing_place(row)
            if place and holders and _all_cover(self.areas, holders, place) and not _all_cover(before, holders, place):
                self.withdrawn.append(int(track["number"]))

    def screen(self, time: float, tuning: Records, sources: dict[str, int], fixes: Records, labels: list[str]) -> Flags:
        """Mark the fixes that are masked, and return those of fixed echoes, which no track may have."""
        masked, row_of = np.zeros(len(fixes), bool), self._table.row_of
        for name in self.areas.keys() & sources.keys():
            masked |= (fixes["source"] == sources[name]) & shapely.intersects_xy(
                self.areas[name], fixes["x"], fixes["y"]
            )
        trackless = np.array([label not in row_of for label in labels])
        for at in np.flatnonzero(trackless & np.isfinite(fixes["x"])).tolist():
            if labels[at]:
                masked[at] = self._holds_back(labels[at], fixes[at], bool(masked[at]))
        fixes["masked"] = masked
        free = trackless & (masked | np.array([not label for label in labels]))
        return self._clutter.step(time, tuning, self._table.arrays, fixes, free)

    def withdraw(self) -> None:
        tracks = self._table.tracks
        tracks["status"][np.isin(tracks["number"], self._ending)] = ENDED
        tracks["set_aside"][np.isin(tracks["number"], self.withdrawn)] = True
        self._ending, self.withdrawn = self.withdrawn, []

    @property
    def is_withdrawing(self) -> bool:
        return bool(self.withdrawn or self._ending)

    def state(self) -> State:
        held = [[*key, *place] for key, place in self._held.items()]
        return {"withdrawn": [*self.withdrawn], "ending": [*self._ending], "held": held, **self._clutter.state()}

    def restore(self, state: State) -> None:
        self.withdrawn, self._ending = list(state["withdrawn"]), list(state["ending"])
        self._held = {(source, label): _Held(*place) for source, label, *place in state["held"]}
        self._clutter.restore(state)

    def _holds_back(self, label: str, fix: np.void, is_inside: bool) -> bool:
        """One named report starts a track, so noise must not carry a thing that stands in a mask over its edge."""
        key, (x, y) = (int(fix["source"]), label), fix[["x", "y"]].item()
        held = self._held.pop(key, None)
        stands = held and math.dist(held[:2], (x, y)) < _NOISE * math.sqrt(2 * max(fix["along"], fix["across"]))
        if held and stands and (is_inside or held.strays):
            strays = min(held.strays + 1, _MOST_STRAYS) if is_inside else held.strays - 1
            remember(self._held, key, held._replace(strays=strays))
            return True
        if is_inside:
            remember(self._held, key, _Held(x, y, 0 if held else _MOST_STRAYS))
        return is_inside

    def _standing_place(self, row: int) -> tuple[float, float] | None:
        track, ring = self._table.tracks[row], self._table.arrays.reports[row]
        entries = ring[: track["entries"]]
        entries = np.sort(
            entries[(entries["weight"] > 0) & (entries["time"] >= track["seen"] - _STANDING)], order="time"
        )
        if len(entries) < 2:
            return float(track["x"]), float(track["y"])
        points = np.column_stack([entries["x"], entries["y"]])
        earlier, later = (half.mean(axis=0) for half in np.array_split(points, 2))
        # A turbine's returns scatter more than the sensor's noise. A flight's scatter about its own line is small.
        scatter = np.median(np.diff(points, 2, axis=0) ** 2) / 2.7 if len(points) > 4 else 0.0
        moves = math.dist(earlier, later) > _NOISE * math.sqrt(max(entries["error"].mean(), scatter))
        return None if moves else (float(later[0]), float(later[1]))


def _areas_of(site: Site) -> dict[str, BaseGeometry]:
    areas = {
        name: shapely.union_all([mask.geometry for mask in sensor.masks])
        for name, sensor in site.sensors.items()
        if sensor.masks
    }
    for area in areas.values():
        shapely.prepare(area)
    return areas


def _all_cover(areas: dict[str, BaseGeometry], sensors: list[str], place: tuple[float, float]) -> bool:
    return all(name in areas and shapely.intersects_xy(areas[name], *place) for name in sensors)
