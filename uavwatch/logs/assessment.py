"""The assessment table: a row per track per step."""

from functools import lru_cache
from typing import TextIO

import numpy as np

from uavwatch.alarms.levels import Level
from uavwatch.intake.kinds import Kind
from uavwatch.intake.report import Identity
from uavwatch.logs.cells import text_cell
from uavwatch.site.settings import Site
from uavwatch.snapshot import Snapshot
from uavwatch.support.arrays import Floats, Ints, Records
from uavwatch.support.kernels import brief_kernel
from uavwatch.tracking.filter.models import model_names

_LENGTH, _SMALL = "%.5f", "%.7g"
_NUMBERS = {
    **dict.fromkeys(("x", "y", "z", "vx", "vy", "turn_rate", "robustness"), _LENGTH),
    **dict.fromkeys(("risk", "entry_probability"), _SMALL),
    **dict.fromkeys(("time_to_entry", "age"), "%.3f"),
    **dict.fromkeys(("forecast_x", "forecast_y"), _LENGTH),
    **dict.fromkeys(("forecast_xx", "forecast_xy", "forecast_yy"), _SMALL),
}
_LEVELS, _KINDS = [str(level) for level in Level], [str(kind) for kind in Kind]
_FLAGS = "false", "true"
_WHO = "pilot_lat", "pilot_lon", "pilot_source", "serial", "operator_id", "model", "callsign", "own_drone", "close_to"
_NOBODY = Identity()


class AssessmentWriter:
    """`generated` says that every track is of a demo."""

    def __init__(self, file: TextIO, site: Site, generated: bool = False) -> None:
        self._file, self._generated = file, generated
        columns = _NUMBERS | {f"p_{name}": _SMALL for name in model_names(site.filter)}
        self._format, self._width = ",".join(columns.values()), len(columns)
        header = "time", "track", "level", "zone", *columns, "lat", "lon", "kind", "simulated", *_WHO
        file.write(",".join(header) + "\n")

    def write(self, *snapshots: Snapshot) -> None:
        owners = [snapshot for snapshot in snapshots for _ in snapshot.names]
        numbers, codes = np.empty((len(owners), self._width)), np.empty((len(owners), 4), np.int64)
        times, names, places, whos = list[str](), list[str](), list[str](), list[str]()
        for each in snapshots:
            _gather(each.time, each.tracks, each.verdicts, each.tubes, each.weights, len(names), numbers, codes)
            times += [repr(each.time)] * len(each.names)
            names += each.names
            places += _places(each)
            whos += _who(each)
        rows = zip(owners, times, names, codes.tolist(), numbers.tolist(), places, whos, strict=True)
        lines = [
            f"{time},{text_cell(name)},{_LEVELS[level]},{text_cell(snapshot.zone_name(zone))},"
            f"{(self._format % tuple(row)).replace('nan', '')},{place},{_KINDS[kind]},"
            f"{_FLAGS[bool(simulated) or self._generated]},{who}\n"
            for snapshot, time, name, (level, zone, kind, simulated), row, place, who in rows
        ]
        self._file.write("".join(lines))


def _places(snapshot: Snapshot) -> list[str]:
    if snapshot.site.origin is None or not snapshot.names:
        return [","] * len(snapshot.names)
    lats, lons = snapshot.site.origin.to_geographic(snapshot.tracks["x"], snapshot.tracks["y"])
    return [f"{lat:.7f},{lon:.7f}" for lat, lon in zip(lats.tolist(), lons.tolist(), strict=True)]


def _who(snapshot: Snapshot) -> list[str]:
    if not (snapshot.identities or snapshot.own or snapshot.proximities):
        return ["," * (len(_WHO) - 1)] * len(snapshot.names)
    close_to = {each.drone: each.aircraft for each in sorted(snapshot.proximities, key=lambda each: -each.seconds)}
    cells = []
    for name, number in zip(snapshot.names, snapshot.tracks["number"].tolist(), strict=True):
        said, own = _identity_cells(snapshot.identities.get(number, _NOBODY)), snapshot.own.get(number)
        cells.append(f"{said},{text_cell(own.name if own else '')},{text_cell(close_to.get(name, ''))}")
    return cells


@lru_cache(4096)
def _identity_cells(who: Identity) -> str:
    source = "take-off" if who.at_take_off else "pilot"
    place = f"{who.pilot_lat:.7f},{who.pilot_lon:.7f},{source}" if who.has_pilot else ",,"
    return ",".join([place, *map(text_cell, (who.serial, who.operator, who.model, who.label))])


@brief_kernel
def _gather(
    time: float,
    tracks: Records,
    verdicts: Records,
    tubes: Records,
    weights: Floats,
    first: int,
    out: Floats,
    codes: Ints,
) -> None:
    """Fill the rows from `first` on."""
    out, codes = out[first:], codes[first:]
    for row in range(len(tracks)):
        track, verdict, end = tracks[row], verdicts[row], tubes[row, -1]
        codes[row, 0], codes[row, 1], codes[row, 2], codes[row, 3] = (
            verdict.level,
            verdict.zone,
            track.kind,
            track.simulated,
        )
        estimate = (track.x, track.y, track.z, track.vx, track.vy, track.turn_rate)
        warning = (
            verdict.robustness,
            verdict.risk,
            verdict.entry_probability,
            verdict.time_to_entry,
            max(time - track.seen, 0.0),
        )
        numbers = (*estimate, *warning, end.x, end.y, end.xx, end.xy, end.yy)
        for column in range(len(numbers)):
            out[row, column] = numbers[column]
        for m in range(weights.shape[1]):
            out[row, len(numbers) + m] = weights[row, m]
