"""A log that has been read."""

from bisect import bisect_right
from dataclasses import dataclass
from typing import Any, Literal

from uavwatch.alarms.actions import Action
from uavwatch.alarms.levels import Level
from uavwatch.feeds.health import Health
from uavwatch.intake.detections import Detections
from uavwatch.intake.fates import Declined
from uavwatch.site.frame import Origin
from uavwatch.site.settings import Site
from uavwatch.support.arrays import Floats, State


@dataclass(frozen=True)
class Recorded:
    """What a recording holds beside its reports. Lists are in time order.

    Attributes
    ----------
    span : the times of the first and last steps.
    sites : the site at the start, and each change with the step from which it held.
    state : the engine's state before the first step, if the recording carries on from another.
    warnings : each change of level that was shown.
    health : every feed's health, once a second and at each change.
    actions : what operators did, and their notes.
    """

    span: tuple[float, float]
    sites: list[tuple[float, Site]]
    state: State | None
    warnings: list[dict[str, Any]]
    health: list[tuple[float, tuple[Health, ...]]]
    actions: list[Action]

    def levels(self) -> list[tuple[float, int]]:
        """The highest warning after each change, as shown live, whatever today's engine would make of the reports."""
        numbers, standing, levels = {str(level): int(level) for level in Level}, dict[str, int](), []
        for change in self.warnings:
            standing[str(change.get("track"))] = numbers.get(str(change.get("level")), 0)
            standing = {track: level for track, level in standing.items() if level}
            levels.append((float(change["time"]), max(standing.values(), default=0)))
        return levels

    def uses(self, site: Site) -> bool:
        return any(site is own for _, own in self.sites)

    def health_at(self, time: float) -> tuple[Health, ...]:
        after = bisect_right(self.health, time + 1e-6, key=lambda entry: entry[0])
        return self.health[after - 1][1] if after else ()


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

    @property
    def arrivals(self) -> Floats:
        return self.detections.values["time"] if self.delivered is None else self.delivered

    @property
    def span(self) -> tuple[float, float]:
        return self.recorded.span if self.recorded else (float(self.arrivals[0]), float(self.arrivals[-1]))
