"""A log that has been read."""

from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Literal, NamedTuple, NotRequired, Protocol, Self, TypedDict

from uavwatch.alarms.actions import Action
from uavwatch.alarms.levels import Level
from uavwatch.feeds.health import Health
from uavwatch.intake.detections import Detections
from uavwatch.intake.fates import Declined
from uavwatch.site.frame import Origin
from uavwatch.site.settings import Site
from uavwatch.support.arrays import Floats, State

_FROM_WARNINGS = (
    "it is in format version 1, which keeps only reports and warnings: the warnings, with their drones' names and "
    "zones, are as shown live, but positions, figures, the account and drones with no warning come from today's engine"
)
_AFRESH = "its opening state is from another version, so today's engine starts its tracks afresh"
_RECOMPUTED = "this is a what-if: today's engine judges the recorded reports, and may differ from what was shown live"


class LevelChange(TypedDict):
    """A drone's new level, or "lost". One that is lost has no zone and no figures."""

    time: float
    track: str
    level: str
    previous: str
    simulated: bool
    zone: NotRequired[str]
    risk: NotRequired[float | None]
    time_to_entry: NotRequired[float | None]
    x: NotRequired[float | None]
    y: NotRequired[float | None]


class Faults(NamedTuple):
    """The troubles of a watch and its feeds. `latched` are those of them that wait to be acknowledged."""

    faults: tuple[str, ...] = ()
    latched: tuple[str, ...] = ()


class ShownSteps(Protocol):
    """The encoded steps of a recording, which stay in its file until they are asked for."""

    @property
    def path(self) -> Path: ...

    @property
    def times(self) -> Sequence[float]: ...

    def segment(self, index: int) -> dict[int, bytes]:
        """That step and those that are stored with it, by their index."""


@dataclass(frozen=True)
class Recorded:
    """What a recording holds beside its reports. Lists are in time order.

    Attributes
    ----------
    span : the times of the first and last steps.
    sites : the site at the start, and each change with the step from which it held.
    state : the engine's state before the first step, if the recording carries on from another and
        today's engine can use it. `saved_state` is the same, whether it can or not.
    warnings : each change of level that was shown.
    health : every feed's health, once a second and at each change.
    actions : what operators did, and their notes.
    faults : the faults, at each change.
    gaps : the times of the steps before and after each stretch that the watch left out.
    shown : every step as it was shown. Format version 1 has none.
    """

    span: tuple[float, float]
    sites: list[tuple[float, Site]]
    state: State | None
    warnings: list[LevelChange]
    health: list[tuple[float, tuple[Health, ...]]]
    actions: list[Action]
    faults: list[tuple[float, Faults]] = field(default_factory=list)
    gaps: list[tuple[float, float]] = field(default_factory=list)
    shown: ShownSteps | None = None
    saved_state: State | None = None

    def moments(self) -> list[float]:
        """The times of steps that matter even if there is no report and no track."""
        changes = [change["time"] for change in self.warnings]
        return [*changes, *(time for time, _ in self.faults), *(resumed for _, resumed in self.gaps)]

    def levels(self) -> list[tuple[float, int]]:
        """The highest warning after each change, as shown live, whatever today's engine would make of the reports."""
        numbers, standing, levels = {str(level): int(level) for level in Level}, dict[str, int](), []
        for change in self.warnings:
            standing[change["track"]] = numbers.get(change["level"], 0)
            standing = {track: level for track, level in standing.items() if level}
            levels.append((change["time"], max(standing.values(), default=0)))
        return levels

    def uses(self, site: Site) -> bool:
        return any(site is own for _, own in self.sites)

    def site_at(self, time: float) -> Site:
        return self.sites[max(bisect_right(self.sites, time + 1e-6, key=lambda entry: entry[0]) - 1, 0)][1]

    def in_gap(self, time: float) -> bool:
        """Whether the watch left out the step for this time."""
        return any(before + self.sites[0][1].period <= time + 1e-6 < after for before, after in self.gaps)

    def health_at(self, time: float) -> tuple[Health, ...]:
        after = bisect_right(self.health, time + 1e-6, key=lambda entry: entry[0])
        return self.health[after - 1][1] if after else ()

    def faults_at(self, time: float) -> Faults:
        after = bisect_right(self.faults, time + 1e-6, key=lambda entry: entry[0])
        return self.faults[after - 1][1] if after else Faults()


@dataclass(frozen=True)
class Log:
    """Reports in the order in which they came, with what the file says about where they were made.

    Attributes
    ----------
    origin : the origin that latitudes and longitudes went through, if there were any.
    preset : the preset that suits the flight, for use when there is no site.
    notes : one-line remarks for the user: rows skipped, with their line numbers, and what was assumed.
    truth : the true path, where known.
    delivered : when each report reached the monitor, where that is known and may be after its own time.
    declined : the reports that did not become detections, by the time at which they came, in order.
    recomputed : a recording is to be judged by today's engine, even under its own site.
    generated : it is a demo. Its sensors are made up too, so its reports are taken as theirs and bear no mark.
    preview : a table's header and first rows.
    """

    name: str
    detections: Detections
    origin: Origin | None = None
    preset: Literal["indoor", "outdoor"] = "indoor"
    notes: tuple[str, ...] = ()
    truth: Detections | None = None
    recorded: Recorded | None = None
    delivered: Floats | None = None
    declined: tuple[tuple[float, Declined], ...] = ()
    recomputed: bool = False
    generated: bool = False
    preview: list[list[str]] = field(default_factory=list)

    def with_recomputing(self, recomputed: bool) -> Self:
        return replace(self, recomputed=recomputed and self.recorded is not None)

    def is_what_if(self, site: Site) -> bool:
        """Whether this is a recording that is judged afresh, rather than given as it was shown."""
        return self.recorded is not None and (self.recomputed or not self.recorded.uses(site))

    def notes_under(self, site: Site) -> tuple[str, ...]:
        """The notes, and what the user must know of how a recording is played under this site."""
        if not (recorded := self.recorded):
            return self.notes
        applying = {
            _RECOMPUTED: self.recomputed,
            _FROM_WARNINGS: not recorded.shown and not self.is_what_if(site),
            _AFRESH: recorded.saved_state and not recorded.state and (self.recomputed or not recorded.shown),
        }
        return (*self.notes, *(note for note, applies in applying.items() if applies))

    @property
    def arrivals(self) -> Floats:
        return self.detections.values["time"] if self.delivered is None else self.delivered

    @property
    def span(self) -> tuple[float, float]:
        if self.recorded:
            return self.recorded.span
        return float(self.arrivals[0]), max([float(self.arrivals[-1]), *(time for time, _ in self.declined[-1:])])
