"""The engine. It has no clock, thread or file, so the same input always gives the same warnings."""

import math
from collections.abc import Mapping
from dataclasses import replace

from uavwatch.alarms.actions import Action
from uavwatch.alarms.board import AlarmBoard, Alarms
from uavwatch.alarms.own_drones import Own, OwnDrones, Tracked, suspension_notices
from uavwatch.alarms.separation import Proximity, Separation
from uavwatch.intake.account import Ledger
from uavwatch.intake.detections import NO_DETECTIONS, Detections
from uavwatch.intake.fates import Declined
from uavwatch.intake.report import Identity
from uavwatch.picture import Trackers, any_simulated
from uavwatch.risk.active_hours import with_active_hours
from uavwatch.risk.assessment import assess_tracks
from uavwatch.risk.deadlines import Trails
from uavwatch.risk.doubts import Doubter
from uavwatch.risk.rule_table import build_rule_table
from uavwatch.risk.verdict import VERDICT, set_aside
from uavwatch.site.settings import Site
from uavwatch.snapshot import Snapshot
from uavwatch.support.arrays import State
from uavwatch.support.pool import ArrayPool

SLACK = 1e-6  # s: a report this little after a step still belongs to it
_NOTHING: Declined = {}


def step_at_or_after(time: float, period: float) -> int:
    return math.ceil((time - SLACK) / period)


def _with_lost[Said](before: Mapping[int, Said], now: Mapping[int, Said], alarms: Alarms) -> Mapping[int, Said]:
    """By track number. What was said of a drone that is lost in alarm is kept for as long as the alarm is listed."""
    if before and len(alarms.rows):
        numbers = alarms.rows["number"][alarms.rows["track"] < 0].tolist()
        if lost := {number: before[number] for number in numbers if number in before}:
            return {**lost, **now}
    return now


class Monitor:
    def __init__(self, site: Site) -> None:
        self.site = site
        self._trackers = Trackers(site)
        self._doubter, self._trails = Doubter(site), Trails()
        self._rule_table, self._verdicts = build_rule_table(site), ArrayPool(VERDICT)
        self._board, self._ledger = AlarmBoard(site), Ledger(site)
        self._last_step: int | None = None
        self._own_drones, self._separation = OwnDrones(site), Separation()
        self._identities: Mapping[int, Identity] = {}
        self._own: Mapping[int, Own] = {}

    def step(self, time: float, detections: Detections = NO_DETECTIONS, declined: Declined = _NOTHING) -> Snapshot:
        """Advance to the first step at or after `time`, with the reports that have arrived for it.

        `declined` counts those that the intake did not pass on. Tracks coast through any steps that were left out.
        """
        return self.step_to(step_at_or_after(time, self.site.period), detections, declined)

    def step_to(self, step: int, detections: Detections, declined: Declined = _NOTHING) -> Snapshot:
        """The same, with time counted in periods."""
        if self._last_step is not None and step <= self._last_step:
            raise ValueError(f"the step for {step * self.site.period} s has already been taken")
        while self._last_step is not None and self._last_step + 1 < step and not self.at_rest:
            self._advance(self._last_step + 1, NO_DETECTIONS, _NOTHING)
        return self._advance(step, detections, declined)

    def change_site(self, site: Site) -> None:
        """Use other zones and settings from the next step on, keeping every track."""
        if not site.can_replace(self.site):
            raise ValueError("the period, the turn rates and the origin cannot change while monitoring")
        self.site, self._rule_table = site, build_rule_table(site)
        self._trackers.retune(site)
        self._doubter = Doubter(site)
        self._board.retune(site)
        self._ledger.retune(site)
        self._own_drones.retune(site)

    def act(self, action: Action) -> None:
        """Take an operator's action. It shows from the next step on."""
        self._board.act(action)

    @property
    def at_rest(self) -> bool:
        """Whether a step with no reports would change nothing."""
        return self._trackers.at_rest and not self._separation.standing

    def state(self) -> State:
        return {
            "step": self._last_step,
            **self._trackers.state(),
            "alarms": self._board.state(),
            "account": self._ledger.state(),
            "occupancy": self._doubter.occupancy.state(),
            "trails": self._trails.state(),
            "identities": [[number, identity.given()] for number, identity in self._identities.items()],
            "own": [[number, own.name] for number, own in self._own.items()],
            "own_drones": self._own_drones.state(),
            "separation": self._separation.state(),
        }

    def restore(self, state: State) -> None:
        """Carry on from a `state` that was taken under the same site."""
        self._last_step = state["step"]
        self._trackers.restore(state)
        self._board.restore(state["alarms"])
        self._ledger.restore(state["account"])
        self._doubter.occupancy.restore(state["occupancy"])
        self._trails.restore(state["trails"])
        self._identities = {number: Identity.of(given) for number, given in state.get("identities", ())}
        self._own = {number: Own(name) for number, name in state.get("own", ())}
        self._own_drones.restore(state.get("own_drones", {}))
        self._separation.restore(state.get("separation", {}))

    def _advance(self, step: int, detections: Detections, declined: Declined) -> Snapshot:
        time, trackers, tracker = round(step * self.site.period, 6), self._trackers, self._trackers.real
        is_simulated = detections.simulated if any_simulated(detections.values) else None
        picture = trackers.step(time, detections, is_simulated)
        tracks, tubes, knots = picture.tracks, picture.tubes, picture.knots
        rules = self._rule_table = with_active_hours(self._rule_table, self.site, time)
        trails = self._trails.step(rules, time, tracks)
        verdicts, pairs = assess_tracks(rules, time, tracks, tubes, knots, trails, self._verdicts)
        if may_set_aside := trackers.may_set_aside:
            pairs = set_aside(tracks, verdicts, pairs)
        # A simulated drone's warning must not explain away a real report in the same zone.
        real_pairs = pairs if tracks is picture.real.tracks else pairs[pairs["track"] < len(picture.real.names)]
        doubts = self._doubter.doubts(time, rules, picture.real, tracker.reported(time), real_pairs)
        trackers.feed_back(verdicts)
        identities = trackers.identities
        own: dict[int, Own] = {}
        if self.site.own_drones:
            tracked = Tracked(time, picture.names, tracks, identities, trackers.claims, detections)
            own, pairs = self._own_drones.step(tracked, pairs)
            verdicts["level"] = 0  # the board sets those of the pairs that are left
        alarms = self._board.step(time, picture.names, tracks, pairs, verdicts)
        self._last_step, self._identities = step, _with_lost(self._identities, identities, alarms)
        if own or self._own:
            self._own = _with_lost({number: Own(each.name) for number, each in self._own.items()}, own, alarms)
            alarms = replace(alarms, notices=(*suspension_notices(own), *alarms.notices))
        proximities: tuple[Proximity, ...] = ()
        if may_set_aside:
            proximities = self._separation.step(time, self.site.separation, picture.names, tracks, verdicts)
        return Snapshot(
            time=time,
            site=self.site,
            rule_table=rules,
            names=picture.names,
            tracks=tracks,
            weights=picture.weights,
            weight_sums=picture.weight_sums,
            tubes=tubes,
            verdicts=verdicts,
            alarms=alarms,
            identities=self._identities,
            own=self._own,
            proximities=proximities,
            detections=detections,
            sightings=picture.sightings,
            account=self._ledger.step(time, detections, declined, tracker.counts(), is_simulated),
            doubts=doubts,
            advice=tracker.sensors.advice(),
            learnt=tracker.sensors.learnt,
        )
