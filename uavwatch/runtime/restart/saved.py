"""What a watch keeps on disk for the next one. It goes by names, so it outlasts edits of the site and upgrades."""

import hashlib
import json
import math
import os
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Annotated, Any, Literal, NamedTuple

import platformdirs
from pydantic import BaseModel, Field

from uavwatch.alarms.actions import Action
from uavwatch.alarms.board import is_simulated
from uavwatch.alarms.exceptions import Holder, is_reusable
from uavwatch.alarms.hysteresis import ALARM
from uavwatch.site.frame import Origin
from uavwatch.snapshot import Snapshot
from uavwatch.support.arrays import State
from uavwatch.support.locks import is_taken

FIGURES = tuple(name for name in ALARM.names or () if ALARM[name].kind == "f")
_INVENTED = re.compile(r"T\d+|.* \(\d+\)")  # the tracker's names for a drone with none, and for a name's second holder
_Level = Annotated[int, Field(ge=0, le=3)]


class SavedAlarm(BaseModel, defer_build=True):
    """`figures` are the finite ones of its ALARM record."""

    drone: str
    zone: str
    simulated: bool
    lost: bool
    level: _Level
    peak: _Level
    severity: int = Field(ge=0, le=4)
    suppressed: int
    height_assumed: int = Field(ge=0, le=9)
    figures: dict[str, float]
    identity: dict[str, Any] = {}


class SavedException(BaseModel, defer_build=True):
    action: Action
    holder: Holder | None


class SavedWatch(BaseModel, defer_build=True):
    """As of the step at `time`. `reusable` are the names in it that may be given to another drone."""

    version: Literal[1] = 1
    site_path: str
    site_name: str
    origin: Origin | None
    time: float = Field(gt=0, lt=1e11)
    stopped_in_order: bool
    recording: str
    alarms: list[SavedAlarm]
    exceptions: list[SavedException]
    reusable: list[str]


class Step(NamedTuple):
    """`holders` are the engine's own, which a snapshot does not have."""

    snapshot: Snapshot
    holders: list[list[Any]]
    recording: Path | None


def saved_watch(site_path: Path, step: Step, stopped_in_order: bool) -> SavedWatch:
    snapshot, holders = step.snapshot, {(name, zone): Holder(*holder) for name, zone, *holder in step.holders}
    alarms, actions = list(_alarms(snapshot)), snapshot.alarms.exceptions
    names = {alarm.drone for alarm in alarms} | {action.track for action in actions}
    return SavedWatch(
        site_path=str(site_path),
        site_name=snapshot.site.name,
        origin=snapshot.site.origin,
        time=snapshot.time,
        stopped_in_order=stopped_in_order,
        recording=step.recording.name if step.recording else "",
        alarms=alarms,
        exceptions=[SavedException(action=each, holder=holders.get((each.track, each.zone))) for each in actions],
        reusable=sorted(name for name in names if _is_reusable(snapshot, name)),
    )


def holders_of(state: State) -> list[list[Any]]:
    return list(state["alarms"]["holders"])


def _alarms(snapshot: Snapshot) -> Iterator[SavedAlarm]:
    for row in snapshot.alarms.rows:
        fields, identity = dict(zip(ALARM.names or (), row.item(), strict=True)), snapshot.identities.get(row["number"])
        yield SavedAlarm(
            drone=snapshot.alarms.drone(row),
            zone=snapshot.zone_name(fields["zone"]),
            simulated=bool(is_simulated(row)),
            lost=fields["track"] < 0,
            figures={name: fields[name] for name in FIGURES if math.isfinite(fields[name])},
            identity=identity.given() if identity else {},
            **{name: fields[name] for name in ("level", "peak", "severity", "suppressed", "height_assumed")},
        )


def _is_reusable(snapshot: Snapshot, name: str) -> bool:
    gone: Any = {"labelled_by": 1}  # only its name can tell
    track = snapshot.tracks[snapshot.names.index(name)] if name in snapshot.names else gone
    own_name = name.removesuffix(" (simulated)")
    return bool(_INVENTED.fullmatch(own_name)) or is_reusable(snapshot.site, own_name, track)


def _folder() -> Path:
    return platformdirs.user_data_path("uavwatch", appauthor=False) / "watches"


def state_path(site_path: Path) -> Path:
    return _folder() / f"{hashlib.sha256(os.fsencode(site_path.resolve())).hexdigest()[:20]}.json"


def read_saved(path: Path) -> SavedWatch:
    """Raises OSError or ValueError."""
    return SavedWatch.model_validate(json.loads(path.read_bytes()))


def last_watch() -> SavedWatch | None:
    """This user's latest, of any site."""
    watches = []
    for path in _folder().glob("*.json"):
        with suppress(OSError, ValueError, RecursionError):  # its own watch will report it
            watches.append(read_saved(path))
    return max(watches, key=lambda watch: watch.time, default=None)


def is_running(site_path: Path) -> bool:
    try:
        with state_path(site_path).with_suffix(".lock").open("rb") as file:
            return is_taken(file.fileno())
    except OSError:
        return False
