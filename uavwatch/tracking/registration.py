"""Sensor registration: taking off each sensor's steady offset and delay against a more precise one.

Which of two sensors is right is not known, and two drones in formation can pass for one. So until the site states an
offset, the tracks that are handed on are widened to reach where either sensor puts the drone.
"""

import math

import numpy as np

from uavwatch.site.settings import Site
from uavwatch.support.arrays import Floats, Ints, Records, State, restored
from uavwatch.tracking.association.identity import is_local
from uavwatch.tracking.filter.models import X, Y
from uavwatch.tracking.links import GATE, LINK
from uavwatch.tracking.pairing import MOST_PAIRS, Review, compare_sensors
from uavwatch.tracking.records import NO_TRACK, SENSOR_COLUMNS
from uavwatch.tracking.sensor_table import SensorTable
from uavwatch.tracking.track_table import TrackTable

_MOST_SENSORS = 32  # any further ones are taken as they come
_FAR_BETTER = 4.0  # times the variance
_DOUBT = ("doubt_xx", "doubt_xy", "doubt_yy")
_CORRECTION = ("offset_x", "offset_y", "delay")


class Registration:
    def __init__(self, site: Site, table: TrackTable, sensors: SensorTable) -> None:
        self._site, self._table, self._sensors = site, table, sensors
        self._links, self._learns = np.zeros((0, 0), LINK), np.zeros(0, np.int64)
        self._pairs = np.empty((MOST_PAIRS, 3), np.int64)
        self._families: tuple[object, Ints] = None, self._learns
        self.in_use = False

    def retune(self, site: Site) -> None:
        """What was learnt of a sensor is void once the site places or times it anew."""
        old, self._site, changed = self._site, site, False
        for row, name in enumerate(list(self._sensors.rows)[: len(self._links)]):
            keys = "offset", "rotation", "latency", "bias", "learn"
            if any(getattr(old.sensor(name), key) != getattr(site.sensor(name), key) for key in keys):
                self._links[row, :] = self._links[:, row] = 0
                changed = True
        self._fit_sensors()
        if changed:
            self._adopt(move_tracks=False)

    def correct(self, time: float, fixes: Records) -> None:
        learnt = self._sensors.arrays.statistics[fixes["source"]]
        fixes["x"] -= learnt["offset_x"]
        fixes["y"] -= learnt["offset_y"]
        fixes["time"] = np.minimum(fixes["time"] - learnt["delay"], np.maximum(fixes["time"], time))
        fixes["error"] += (learnt["doubt_xx"] + learnt["doubt_yy"]) / 2

    def as_given(self, fixes: Records) -> Records:
        """A sensor that itself puts a drone in a zone must be heard, whatever has been learnt of it."""
        learnt, given = self._sensors.arrays.statistics[fixes["source"]], fixes.copy()
        doubted = learnt["doubt_xx"] + learnt["doubt_yy"] > 0
        given["x"] += learnt["offset_x"] * doubted
        given["y"] += learnt["offset_y"] * doubted
        return given

    def widen(self, tracks: Records, heard: Floats) -> None:
        """Give each track the greatest doubt among the sensors that hold it."""
        learnt = self._sensors.arrays.statistics
        holds = self._holders(tracks, heard)
        worst = np.argmax(holds * (learnt["doubt_xx"] + learnt["doubt_yy"] + 1e-9), axis=1)
        for part in ("xx", "xy", "yy"):
            tracks[part] += learnt[f"doubt_{part}"][worst]
            tracks[f"drift_{part}"] += learnt[f"doubt_{part}"][worst]

    def review(self, time: float, tuning: Records, rivals: dict[str, list[str]]) -> list[tuple[int, int]]:
        """Learn from the latest reports. Returns the older and the newer row of tracks that are now one drone."""
        if len(self._links) < min(len(self._sensors.rows), _MOST_SENSORS):
            self._fit_sensors()
        table, twins = self._table, np.empty(len(self._table), np.int64)
        statistics, families = self._sensors.arrays.statistics, self._families_of(rivals)
        review = Review(time, tuning, statistics, table.arrays, families, self._pairs, twins)
        changed, has_twins = compare_sensors(review, self._links, self._learns)
        if changed:
            self._adopt(move_tracks=True)
        if not (has_twins and self.in_use):
            return []
        pairs = [(row, twin) for row, twin in enumerate(twins.tolist()) if twin != NO_TRACK]
        return [(min(pair), max(pair)) for pair in pairs if self._coincide(*pair)]

    def state(self) -> State:
        return {"links": self._links.ravel().copy()}

    def restore(self, state: State) -> None:
        """After the sensors."""
        count = math.isqrt(len(state["links"]))
        self._links = restored(state["links"], np.zeros(0, LINK), count**2).reshape(count, count)
        self._families = None, self._learns
        self._fit_sensors()
        self._note_use()

    def _fit_sensors(self) -> None:
        names, known = list(self._sensors.rows)[:_MOST_SENSORS], self._links
        self._links = np.zeros((len(names), len(names)), LINK)
        self._links[: len(known), : len(known)] = known
        self._learns = np.array([self._site.sensor(name).learn for name in names], np.int64)

    def _note_use(self) -> None:
        self.in_use = any(self._sensors.arrays.statistics[field].any() for field in _CORRECTION)

    def _families_of(self, rivals: dict[str, list[str]]) -> Ints:
        table = self._table
        if self._families[0] is not table.names or rivals:
            local = [is_local(name, self._sensors.rows) for name in table.names]
            families = np.where(local, 0, np.arange(1, len(table) + 1))
            for label, names in rivals.items():
                rows = [table.row_of[name] for name in (label, *names) if name in table.row_of]
                families[rows] = families[rows[:1]]
            self._families = None if rivals else table.names, families
        return self._families[1]

    def _holders(self, tracks: Records, heard: Floats) -> Floats:
        columns = np.arange(len(self._sensors.rows)) % SENSOR_COLUMNS
        return np.asarray(heard[:, columns] > tracks["seen"][:, None] - self._site.tracks.timeout, float)

    def _coincide(self, row: int, other: int) -> bool:
        one, two = self._table.tracks[[row, other]]
        noise = self._table.arrays.contacts["error"][[row, other]].max(axis=1).sum()
        spread = noise + (one["xx"] + one["yy"] + two["xx"] + two["yy"]) / 2
        return bool((one["x"] - two["x"]) ** 2 + (one["y"] - two["y"]) ** 2 < GATE / 2 * spread)

    def _reference_of(self, row: int) -> tuple[int, Floats, np.void] | None:
        """The most precise sensor that it has been compared with, its offset and delay against that, and their link."""
        choices = []
        for other in range(len(self._links)) if self._learns[row] else ():
            link, is_first = self._links[min(row, other), max(row, other)], row < other
            if link["samples"] and (bool(link["second_leads"]) == is_first or not self._learns[other]):
                choices.append((float(link["second_error" if is_first else "first_error"]), other, link))
        if not choices:
            return None
        _, other, link = min(choices, key=lambda choice: choice[:2])
        return other, np.array([link[field] for field in _CORRECTION]) * (-1 if row < other else 1), link

    def _adopt(self, move_tracks: bool) -> None:
        learnt = self._sensors.arrays.statistics
        old = np.column_stack([learnt[field] for field in _CORRECTION])
        new, doubts, roots = np.zeros_like(old), np.zeros((len(old), 3)), np.arange(len(old))
        references = [self._reference_of(row) for row in range(len(self._links))]
        for row in range(len(references)):
            passed, is_sure = {row}, True
            while (reference := references[roots[row]]) and reference[0] not in passed:
                roots[row], step, link = reference
                passed.add(reference[0])
                new[row] += step
                errors = sorted((link["first_error"], link["second_error"]))
                is_clear = errors[1] > _FAR_BETTER * errors[0] or not self._learns[roots[row]]
                is_sure &= bool(link["named"] and is_clear) or not step[:2].any()
                x, y, _ = new[row]
                doubt = np.array([x * x, x * y, y * y]) / 4 * (not is_sure)
                for each in (row,) if is_clear else (row, roots[row]):
                    doubts[each] = max(doubts[each], doubt, key=lambda own: own[0] + own[2])
        # No report is from the future. If a sensor seems to be ahead by more than its age, the others are late.
        ages = np.maximum(learnt["age"] - old[:, 2] - self._site.period, 0.0)
        for root in set(roots.tolist()):
            new[roots == root, 2] += max(0.0, np.max((-new[:, 2] - ages)[roots == root]))
        for field, values in zip((*_CORRECTION, *_DOUBT), np.hstack([new, doubts]).T, strict=True):
            learnt[field] = values
        learnt["reference"] = roots
        for source in np.flatnonzero((new != old).any(axis=1)).tolist() if move_tracks else ():
            self._move(source, new[source] - old[source])
        self._note_use()
        self._sensors.retune(self._site)

    def _move(self, source: int, change: Floats) -> None:
        """Move what a sensor has said so far, so that a new correction does not look like a dash."""
        arrays = self._table.arrays
        tracks, holds = arrays.tracks, self._holders(arrays.tracks, arrays.heard)
        alone = holds[:, source] * (holds.sum(axis=1) == 1)
        own = arrays.contacts["source"] == source
        for axis, slot, column in (("x", X, 0), ("y", Y, 1)):
            shift = tracks[f"v{axis}"] * change[2] - change[column]
            for field in (axis, f"earlier_{axis}", f"{axis}_1", f"{axis}_2", f"{axis}_3"):
                arrays.contacts[field] += own * shift[:, None]
            shift *= alone
            tracks[axis] += shift
            for values in (arrays.states[..., slot], arrays.saved_states[..., slot], arrays.past[..., column]):
                values += shift[:, None]
            arrays.reports[axis] += shift[:, None]
