"""The tracks as plain JSON, for other programs. uavwatch itself reads the shown steps."""

import itertools
import math

import numpy as np

from uavwatch.alarms.levels import Level
from uavwatch.intake.kinds import Kind
from uavwatch.snapshot import Snapshot

_LEVELS, _KINDS = [str(level) for level in Level], [str(kind) for kind in Kind]


class TrackMessages:
    """A track keeps its place in the list for as long as it lasts, as PlotJuggler makes a series of each place."""

    def __init__(self) -> None:
        self._places: dict[int, int] = {}  # by track number

    def of(self, snapshot: Snapshot) -> dict[str, object] | None:
        """None under an empty sky, once it has been said that the last track has gone."""
        if not (snapshot.names or self._places):
            return None
        numbers = snapshot.tracks["number"].tolist()
        kept = {number: self._places[number] for number in numbers if number in self._places}
        free = itertools.filterfalse(set(kept.values()).__contains__, itertools.count())
        self._places = {number: kept[number] if number in kept else next(free) for number in numbers}
        by_place = dict(zip(self._places.values(), _rows(snapshot), strict=True))
        listed = [by_place.get(place, {}) for place in range(max(by_place, default=-1) + 1)]
        return {"time": snapshot.time, "count": len(numbers), "tracks": listed}


def _rows(snapshot: Snapshot) -> list[dict[str, object]]:
    tracks, verdicts, origin = snapshot.tracks, snapshot.verdicts, snapshot.site.origin
    figures = {name: tracks[name].round(3) for name in ("x", "y", "z", "vx", "vy")}
    figures |= {name: verdicts[name].round(3) for name in ("robustness", "risk", "time_to_entry")}
    if origin and len(tracks):
        figures["lat"], figures["lon"] = np.round(origin.to_geographic(tracks["x"], tracks["y"]), 7)
    return [
        {
            "name": name,
            "level": _LEVELS[level],
            "level_number": level,
            "zone": snapshot.zone_name(zone),
            "kind": _KINDS[kind],
            "simulated": bool(simulated),
            **{key: value for key, value in zip(figures, values, strict=True) if math.isfinite(value)},
        }
        for name, (level, zone), (kind, simulated), values in zip(
            snapshot.names,
            verdicts[["level", "zone"]].tolist(),
            tracks[["kind", "simulated"]].tolist(),
            np.column_stack(list(figures.values())).tolist(),
            strict=True,
        )
    ]
