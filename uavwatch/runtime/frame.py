"""What a source shows the operator at one moment."""

from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from uavwatch.alarms.actions import Action
from uavwatch.debrief.clock import Clock
from uavwatch.debrief.events import NO_EVENTS, Events
from uavwatch.feeds.health import Health
from uavwatch.intake.detections import NO_DETECTIONS, Detections
from uavwatch.logs.log import Log
from uavwatch.runtime.history import History
from uavwatch.runtime.index import Lane
from uavwatch.site.settings import Site
from uavwatch.snapshot import Snapshot

Mode = Literal["idle", "demo", "replay", "live"]


@dataclass(frozen=True)
class Playback:
    """Where a replay stands. Times are on the log's clock.

    In a what-if, `original` is the run that it is compared with, and `recomputed` says that today's engine was
    asked for. `actions` are those taken during this replay.
    """

    start: float
    end: float
    position: float
    speed: float
    playing: bool
    loop: tuple[float, float] | None
    lane: Lane
    original: Lane | None
    indexing: bool
    actions: tuple[Action, ...]
    recomputed: bool = False

    @property
    def clock(self) -> Clock:
        return Clock(self.start, self.end)


@dataclass(frozen=True)
class Frame:
    """`stopped` says why the engine is no longer running; `faults` are troubles that it runs on with.

    `latched` are those of the faults that are over, but stand until an operator acknowledges them.
    `actions` took effect at this step of a watch. `events` are those of the whole watch, or of all that has been
    read of a log. `remote` names the watch and its broker, if the engine is on another computer.
    """

    mode: Mode
    site: Site
    snapshot: Snapshot | None = None
    history: History | None = None
    truth: Detections = NO_DETECTIONS
    playback: Playback | None = None
    seeking: bool = False
    faults: tuple[str, ...] = ()
    stopped: str = ""
    sensors: tuple[Health, ...] = ()
    recording: Path | None = None
    latched: tuple[str, ...] = ()
    actions: tuple[Action, ...] = ()
    events: Events = NO_EVENTS
    remote: str = ""

    @property
    def all_faults(self) -> tuple[str, ...]:
        """With those of the account."""
        return *self.faults, *(self.snapshot.account.faults if self.snapshot else ())


def frame_of(log: Log, snapshot: Snapshot, moment: float | None = None) -> Frame:
    """A step of a log as a frame, with the sensors and faults that a recording has for it, or for a later `moment`."""
    if not (recorded := log.recorded):
        return Frame("replay", snapshot.site, snapshot)
    moment = snapshot.time if moment is None else moment
    faults, latched = recorded.faults_at(moment)
    stopped = "the watch was paused at this time" * recorded.in_gap(moment)
    return Frame(
        "replay",
        snapshot.site,
        snapshot,
        faults=faults,
        stopped=stopped,
        sensors=recorded.health_at(moment),
        latched=latched,
    )
