"""One pass through a log, keeping what the report needs."""

import math
import sys
from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import shapely

from uavwatch.alarms.actions import Action
from uavwatch.debrief.cautions import Caution, Cautions
from uavwatch.debrief.classes import Census
from uavwatch.debrief.encounters import Encounter
from uavwatch.debrief.event_finder import LogEvents
from uavwatch.debrief.events import Event
from uavwatch.debrief.incident_builder import IncidentBuilder
from uavwatch.debrief.incidents import Incident
from uavwatch.debrief.outages import Outage, find_outages
from uavwatch.debrief.paths import Paths
from uavwatch.debrief.roster import Flyer, Roster
from uavwatch.debrief.truth import Comparison, TruthComparer
from uavwatch.intake.fates import Fate
from uavwatch.logs.log import Log
from uavwatch.logs.player import Player
from uavwatch.monitor import SLACK
from uavwatch.site.settings import Site

NO_TRACK = -1
_PROGRESS_STEPS = 20


@dataclass(frozen=True)
class Debrief:
    """What happened in a log. Lists are in time order, and times on the log's clock.

    Attributes
    ----------
    sites : the site that judged the first step, and each change.
    span : from the start of the log to its last step.
    drones, simulated : how many real drones there were, and how many simulated.
    incidents, encounters : each spell of a drone's alarm for one zone, and those spells gathered by drone.
    set_aside : how many tracks were taken for no drone, in words; empty if none was.
    flyers : the drones that said who they are, or were taken for the site's own.
    close_passes : how many times a real drone and a crewed aircraft were forecast to come close.
    levels : each change of the highest level shown, which is NO_TRACK while nothing is tracked.
    paths : pieces of the drones' paths with the level shown on each, simplified by `path_tolerance` metres.
    account : each sensor's fates and their counts, at the last step.
    cautions : the longest of the `caution_count` spells of a fault, doubt, notice or advice.
    comparisons : each flight that was added as the truth, against the tracks.
    remarks : what was assumed or skipped.
    """

    log: Log
    sites: list[tuple[float, Site]]
    what_if: bool
    span: tuple[float, float]
    drones: int
    simulated: int
    set_aside: str
    flyers: list[Flyer]
    close_passes: int
    incidents: list[Incident]
    encounters: list[Encounter]
    events: tuple[Event, ...]
    levels: list[tuple[float, int]]
    paths: list[tuple[int, shapely.LineString]]
    path_tolerance: float
    outages: list[Outage]
    actions: list[Action]
    account: list[tuple[str, Fate, int]]
    cautions: list[Caution]
    caution_count: int
    comparisons: list[Comparison]
    remarks: tuple[str, ...]

    @property
    def site(self) -> Site:
        return self.sites[0][1]

    @cached_property
    def real_encounters(self) -> list[Encounter]:
        return [encounter for encounter in self.encounters if not encounter.simulated]


def review(
    log: Log, site: Site, actions: Sequence[Action] = (), progress: Callable[[float], None] | None = None
) -> Debrief:
    """`actions` are taken as well as a recording's own. `progress` is given the part done, and may raise to cancel."""
    recorded = log.recorded
    sites = recorded.sites if recorded and recorded.uses(site) else [(log.span[0], site)]
    all_actions = sorted((*(recorded.actions if recorded else ()), *actions), key=lambda action: action.time)
    builder, paths, cautions, waiting = IncidentBuilder(), Paths(), Cautions(recorded), deque(all_actions)
    census, levels, reports, snapshot = Census(), list[tuple[float, int]](), 0, None
    gaps, roster = deque(recorded.gaps if recorded else ()), Roster()
    events = LogEvents(log, site, actions, most=sys.maxsize)
    truths = TruthComparer(log, site)
    for count, snapshot in enumerate(Player(log, site, actions)):
        while waiting and waiting[0].time <= snapshot.time + SLACK:
            builder.act(waiting.popleft())
        builder.add(snapshot)
        events.add(snapshot)
        paths.add(snapshot)
        cautions.add(snapshot)
        census.add(snapshot)
        roster.add(snapshot)
        truths.add(snapshot)
        while gaps and gaps[0][1] <= snapshot.time + SLACK:
            before, resumed = gaps.popleft()
            levels.append((paused := round(before + site.period, 6), NO_TRACK))
            cautions.add_gap(paused, resumed)
        level = int(snapshot.verdicts["level"].max(initial=NO_TRACK))
        if log.recorded and level != NO_TRACK:  # the banner was not green while a lost drone awaited the operator
            level = int(snapshot.alarms.rows["level"][snapshot.alarms.standing].max(initial=level))
        if not levels or level != levels[-1][1]:
            levels.append((snapshot.time, level))
        reports += len(snapshot.detections)
        if progress and count % _PROGRESS_STEPS == 0:
            progress(reports / max(len(log.detections), 1))
    assert snapshot is not None  # a log has at least one step
    assumptions = (note for _, each in sites for note in each.assumptions(log.span[0]))
    events.catch_up(math.inf)
    for action in waiting:
        builder.act(action)
    pieces = paths.finish()
    if progress:
        progress(1.0)
    return Debrief(
        log=log,
        sites=sites,
        what_if=log.is_what_if(site),
        span=(log.span[0], max(snapshot.time, log.span[0])),
        drones=len(census.drones),
        simulated=len(census.simulated),
        set_aside=census.sentence(),
        flyers=roster.flyers,
        close_passes=roster.close_passes,
        incidents=builder.finish(),
        encounters=builder.encounters,
        events=events.events.entries,
        levels=levels,
        paths=pieces,
        path_tolerance=paths.tolerance,
        outages=find_outages(log),
        actions=all_actions,
        account=snapshot.account.rows(),
        cautions=cautions.finish(),
        caution_count=cautions.count,
        comparisons=truths.finish(),
        remarks=tuple(dict.fromkeys((*log.notes_under(site), *assumptions))),
    )
