"""What a watch puts in its recording at each step."""

import math
from collections import Counter
from dataclasses import asdict
from functools import partial

from uavwatch.alarms.actions import Action
from uavwatch.debrief.doubts import doubts_of
from uavwatch.debrief.explanation import explain
from uavwatch.feeds.hub import Delivery
from uavwatch.intake.fates import Fate
from uavwatch.logs.log import Faults, LevelChange
from uavwatch.logs.recording import format as layout
from uavwatch.logs.recording.shown import Words
from uavwatch.logs.recording.writer import Recorder
from uavwatch.runtime.frame import Frame
from uavwatch.runtime.headline import headline
from uavwatch.site.settings import Site
from uavwatch.snapshot import Snapshot
from uavwatch.support.arrays import State

_HEALTH_EVERY = 1.0  # s
_ROUTINE = Fate.OWN_POSITION, Fate.NOT_AIRBORNE  # they come under an empty sky, and no sensor is judged by them
_MOST_REWORDED = 16  # alarms in a step, besides those that are new or have changed


class Transcript:
    def __init__(self, recorder: Recorder) -> None:
        self._recorder, self._explanations = recorder, Explanations()
        self._declined = Counter[tuple[str, Fate]]()  # since the last step that was written

    def begin_part(self, time: float, site: Site, state: State | None) -> None:
        self.end_part()
        self._recorder.begin_part(time, site, state)
        self._health_at, self._states, self._rejected = -math.inf, list[object](), list[int]()
        self._faults, self._last_step = Faults(), math.inf

    def end_part(self) -> None:
        if self._declined:
            self._write_step(self._last_step, {})

    def add_site(self, time: float, site: Site) -> None:
        self._recorder.add(layout.SITE, time, site)

    def add_action(self, action: Action) -> None:
        self._recorder.add(layout.ACTIONS, action.time, asdict(action))

    def add_step(self, frame: Frame, snapshot: Snapshot, delivery: Delivery, changes: list[LevelChange]) -> None:
        """With nothing to tell, only the feeds' health is written, and a step with it to show that the watch ran."""
        recorder, now = self._recorder, snapshot.time
        states: list[object] = [(each.sensor, each.state, each.fault, each.unlocated) for each in frame.sensors]
        rejected = [each.rejected for each in frame.sensors]
        paused, before, self._last_step = now - self._last_step > 1.5 * frame.site.period, self._last_step, now
        batches = {"reports": delivery.detections, "truth": delivery.truth}
        step: dict[str, object] = {name: batch for name, batch in batches.items() if len(batch)}
        step |= {"paused_after": before} if paused else {}
        self._declined.update(delivery.declined)
        has_news = bool(step) or any(fate not in _ROUTINE for _, fate in delivery.declined)
        is_quiet = (states, rejected) == (self._states, self._rejected) and not (
            has_news or snapshot.names or any(each.unlocated for each in frame.sensors)
        )
        interval = layout.QUIET_INTERVAL if is_quiet else _HEALTH_EVERY
        health_due = states != self._states or now - self._health_at >= interval
        self._states, self._rejected = states, rejected
        if has_news or health_due:
            self._write_step(now, step)
        if health_due:
            self._health_at = now
            sensors = [{key: value for key, value in vars(each).items() if key != "recent"} for each in frame.sensors]
            recorder.add(layout.HEALTH, now, {"time": now, "sensors": sensors})
        if (faults := Faults(frame.faults, frame.latched)) != self._faults:
            self._faults = faults
            recorder.add(layout.FAULTS, now, {"time": now, **faults._asdict()})
        for change in changes:
            recorder.add(layout.WARNINGS, now, change)
        recorder.add_shown(snapshot, partial(self._words, frame, snapshot), is_quiet)

    def _write_step(self, time: float, step: dict[str, object]) -> None:
        declined = [(*key, count) for key, count in self._declined.items()]
        self._declined.clear()
        self._recorder.add(layout.STEPS, time, {"time": time, **step, **({"declined": declined} if declined else {})})

    def _words(self, frame: Frame, snapshot: Snapshot) -> Words:
        return Words(asdict(headline(frame)), self._explanations.of(snapshot), doubts_of(snapshot))


class Explanations:
    """Explaining is slow, so among many alarms those that stay as they were take turns to be reworded."""

    def __init__(self) -> None:
        self._sentences: dict[object, tuple[float, str]] = {}

    def of(self, snapshot: Snapshot) -> list[str]:
        rows, known = snapshot.alarms.rows, self._sentences
        keys = [
            (number, snapshot.alarms.drones[number], snapshot.zone_name(zone), severity, track < 0, risk > 0)
            for number, zone, severity, track, risk in rows[["number", "zone", "severity", "track", "risk"]].tolist()
        ]
        due = set(sorted((key for key in keys if key in known), key=lambda key: known[key][0])[:_MOST_REWORDED])
        self._sentences = {
            key: known[key] if key in known and key not in due else (snapshot.time, explain(snapshot, rows[row]))
            for row, key in enumerate(keys)
        }
        return [self._sentences[key][1] for key in keys]
