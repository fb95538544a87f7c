"""What a step from the network must be like before a panel or a kernel sees it. Each check raises ValueError."""

import json
import math
from typing import Annotated

import numpy as np
from pydantic import BaseModel, Field, StrictInt, StrictStr

from uavwatch.alarms.hysteresis import AUTHORISED, ENTERED
from uavwatch.alarms.levels import Level
from uavwatch.intake.kinds import Kind
from uavwatch.snapshot import Snapshot
from uavwatch.support.arrays import Records

_MOST_ROWS, _MOST_VALUES = 200_000, 8_000_000
_FARTHEST = 1e9  # m
_Count = Annotated[StrictInt, Field(ge=0, le=_MOST_ROWS)]
_Shape = Annotated[tuple[_Count, ...], Field(min_length=1, max_length=2)]
_Texts = tuple[StrictStr, ...]


class _Header(BaseModel):
    """What the recording's decoder takes on trust. With a banner of its own, a step could say anything."""

    arrays: dict[str, tuple[StrictStr, _Shape, tuple[_Count, ...], StrictInt]]
    names: _Texts
    sensors: dict[str, _Count]
    drones: _Texts
    notices: _Texts
    advice: _Texts
    account_faults: _Texts
    doubts: _Texts
    explanations: tuple[Annotated[StrictStr, Field(min_length=1)], ...]
    banner: dict[str, object] = Field(max_length=0)


def check_layout(step: bytes) -> None:
    """Before anything is unpacked, so that a few bytes cannot claim all of the memory."""
    arrays = _Header.model_validate(json.loads(step[: step.index(b"\n")])).arrays
    _require(all(math.prod(shape) <= _MOST_VALUES for _, shape, _, _ in arrays.values()))
    _require(all(len(arrays[name][1]) == 1 for name in ("tracks", "verdicts", "alarms", "fixes", "lines", "tube_ends")))
    _require(all(len(arrays[name][1]) == 2 for name in ("weights", "weight_sums", "outlook", "tubes", "heard")))


def check_values(snapshot: Snapshot) -> None:
    tracks, verdicts, alarms, tubes = snapshot.tracks, snapshot.verdicts, snapshot.alarms.rows, snapshot.tubes
    last_zone = len(snapshot.site.zones) - 1
    _require(tubes.shape[1] == snapshot.site.horizon_steps + 1)
    _require(len(set(tracks["number"].tolist())) == len(tracks))
    _within(tracks, -_FARTHEST, _FARTHEST, "x", "y", "vx", "vy")
    _within(tubes, -_FARTHEST, _FARTHEST, "x", "y", "major", "minor", "cos", "sin")
    _within(tracks, min(Kind), max(Kind), "kind")
    _within(tracks, 0, snapshot.time + _FARTHEST, "seen")
    _within(verdicts, -1, last_zone, "zone")
    _within(alarms, 0, last_zone, "zone")
    _within(alarms, -1, len(tracks) - 1, "track")
    _within(alarms, 0, ENTERED, "severity", "acknowledged")
    _within(alarms, 0, AUTHORISED, "suppressed")
    for records in (verdicts, alarms):
        _within(records, 0, Level.CRITICAL, "level")
        _within(records, -0.001, 1.001, "risk")


def _within(records: Records, least: float, most: float, *fields: str) -> None:
    """NaN is not."""
    if records.size:
        _require(all(least <= np.min(records[field]) and np.max(records[field]) <= most for field in fields))


def _require(condition: bool) -> None:
    if not condition:
        raise ValueError
