"""Where the drones flew, in bounded memory."""

from itertools import pairwise

import numpy as np
import shapely

from uavwatch.debrief.doubts import overdue
from uavwatch.debrief.encounters import UNSEEN
from uavwatch.snapshot import Snapshot
from uavwatch.support.arrays import Flags, Floats, Records

MOST_POINTS = 50_000  # besides the two ends of each piece
SET_ASIDE, SIMULATED = -2, -3  # in place of a level, as UNSEEN is
_BATCH = 20_000
_NUMBER, _LEVEL, _X = range(3)


class Paths:
    """Pieces of path, each flown at one level. Simplifying them keeps corners and far points, as skipping would not."""

    def __init__(self) -> None:
        self.tolerance = 0.001  # m
        self._pieces: list[shapely.LineString] = []
        self._levels: list[int] = []
        self._waiting: list[tuple[Records, Records, Flags]] = []
        self._count = 0
        self._last_step: Floats = np.zeros((0, 4))

    def add(self, snapshot: Snapshot) -> None:
        unseen = overdue(snapshot.tracks, snapshot.time, snapshot.site.period)
        self._waiting.append((snapshot.tracks, snapshot.verdicts, unseen))
        self._count += len(snapshot.tracks) + 1
        if self._count > _BATCH:
            self._absorb()

    def finish(self) -> list[tuple[int, shapely.LineString]]:
        self._absorb()
        return list(zip(self._levels, self._pieces, strict=True))

    def _absorb(self) -> None:
        steps = [
            np.column_stack(
                [
                    tracks["number"],
                    np.where(
                        tracks["set_aside"],
                        SET_ASIDE,
                        np.where(tracks["simulated"], SIMULATED, np.where(unseen, UNSEEN, verdicts["level"])),
                    ),
                    tracks["x"],
                    tracks["y"],
                ]
            )
            for tracks, verdicts, unseen in self._waiting
        ]
        rows = np.concatenate([self._last_step, *steps])  # the overlap joins one batch's pieces to the next's
        self._last_step, self._waiting, self._count = steps[-1] if steps else self._last_step, [], 0
        rows = rows[np.argsort(rows[:, _NUMBER], kind="stable")]
        firsts = np.flatnonzero(np.diff(rows[:, :_X], axis=0, prepend=-1).any(axis=1))
        for first, stop in pairwise([*firsts.tolist(), len(rows)]):
            goes_on = stop < len(rows) and rows[stop, _NUMBER] == rows[first, _NUMBER]
            points = rows[first : stop + int(goes_on), _X:]
            line = shapely.LineString(points if len(points) > 1 else points[[0, 0]])
            self._pieces.append(self._simplified(line))
            self._levels.append(int(rows[first, _LEVEL]))
        while self._pieces and shapely.get_num_coordinates(self._pieces).sum() > MOST_POINTS + 2 * len(self._pieces):
            self.tolerance *= 1.5
            self._pieces = list(map(self._simplified, self._pieces))

    def _simplified(self, line: shapely.LineString) -> shapely.LineString:
        simpler = line.simplify(self.tolerance, preserve_topology=False)
        return simpler if isinstance(simpler, shapely.LineString) and not simpler.is_empty else line
