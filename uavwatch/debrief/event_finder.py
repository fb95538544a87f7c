"""Finding the events of a run, step by step. The window's event log and the report both come from here."""

from collections import deque
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import pairwise

from uavwatch.alarms.actions import SAME_PRESS, Action
from uavwatch.debrief.alarm_events import AlarmEvents
from uavwatch.debrief.cautions import without_figures
from uavwatch.debrief.events import MOST_EVENTS, Event, Events, EventStore, note_event, zone_details
from uavwatch.debrief.settings import plain_differences
from uavwatch.debrief.traffic import TrafficEvents
from uavwatch.logs.log import Log
from uavwatch.monitor import SLACK
from uavwatch.site.settings import Site
from uavwatch.snapshot import Snapshot
from uavwatch.support.bounded import remember
from uavwatch.support.wording import plural, zones_text

_SAME_FAULT = 5.0  # s: a fault that is back so soon was never over
_MOST_EDITS_SPELT = 3


class EventFinder:
    """To be told of everything in the order in which it happened."""

    def __init__(self, most: int = MOST_EVENTS) -> None:
        self._store = EventStore(most)
        self._alarms, self._traffic = AlarmEvents(self._store), TrafficEvents(self._store)
        self._faults: dict[str, str] = {}  # the first words of each, by its words without figures
        self._sentences: tuple[str, ...] = ()
        self._mended: dict[str, tuple[float, int, str]] = {}  # when, the entry that says so, and the first words
        self._notices: tuple[str, ...] = ()
        self._simulated: dict[str, bool] = {}
        self._names: tuple[str, ...] = ()
        self._last_action: tuple[Action, int, list[str]] | None = None

    @property
    def events(self) -> Events:
        return self._store.events

    def step(self, snapshot: Snapshot, faults: Iterable[str] = ()) -> None:
        """`faults` are those of the watch, which the snapshot does not know."""
        if snapshot.names != self._names or len(snapshot.alarms.rows):
            self._names = snapshot.names
            for name, simulated in zip(snapshot.names, snapshot.simulated.tolist(), strict=True):
                if simulated or name in self._simulated:
                    remember(self._simulated, name, simulated)
        self.follow_faults(snapshot.time, (*faults, *snapshot.account.faults), snapshot.site)
        for notice in reversed(snapshot.alarms.notices):
            if notice not in self._notices:
                self._store.add(Event(snapshot.time, "alarm", notice))
        self._notices = snapshot.alarms.notices
        self._traffic.add(snapshot)
        self._alarms.add(snapshot)

    def act(self, action: Action) -> None:
        simulated = self._simulated.get(action.track, False)
        if action.kind == "note":
            self._store.add(note_event(action)._replace(simulated=simulated))
        elif self._last_action and _is_same_press(self._last_action[0], action):
            _, number, zones = self._last_action
            zones.extend([action.zone] * (action.zone not in zones))
            self._store.reword(number, str(replace(action, zone=zones_text(zones, 1))), zone_details(zones))
        else:
            event = Event(action.time, "action", str(action), action.track, action.operator, simulated=simulated)
            self._last_action = action, self._store.add(event), [action.zone]

    def edit(self, time: float, old: Site, new: Site, lead: str = "Site edited") -> None:
        if changes := plain_differences(old, new):
            rest = len(changes) - _MOST_EDITS_SPELT
            spelt = changes[:_MOST_EDITS_SPELT] + [f"and {plural(rest, 'more change')}"] * (rest > 0)
            self._store.add(Event(time, "edit", f"{lead}: {'; '.join(spelt)}", details=tuple(changes) * (rest > 0)))

    def add_fault(self, time: float, sentence: str) -> None:
        """One that is over as it happens."""
        self._store.add(Event(time, "fault", sentence))

    def follow_faults(self, time: float, sentences: tuple[str, ...], site: Site) -> None:
        """Given all that stand."""
        if sentences == self._sentences:
            return
        self._sentences, now = sentences, {without_figures(sentence, site.sensors): sentence for sentence in sentences}
        self._mended = {key: mended for key, mended in self._mended.items() if time - mended[0] < _SAME_FAULT}
        for key in [key for key in self._faults if key not in now]:
            first = self._faults.pop(key)
            subjects = tuple(f"{name} " for name in site.sensors if first.startswith(f"{name} "))
            end = "Replaced by another fault" if any(each.startswith(subjects) for each in sentences) else "Fault over"
            self._mended[key] = time, self._store.add(Event(time, "fault", f"{end}: {first}", over=True)), first
        for key, sentence in now.items():
            if key in self._mended:
                _, number, self._faults[key] = self._mended.pop(key)
                self._store.withdraw(number)
            elif key not in self._faults:
                self._faults[key] = sentence
                self._store.add(Event(time, "fault", f"FAULT {sentence}"))


def _is_same_press(first: Action, action: Action) -> bool:
    alike = all(getattr(first, key) == getattr(action, key) for key in ("kind", "track", "text", "seconds", "operator"))
    return alike and bool(action.track) and 0 <= action.time - first.time <= SAME_PRESS


class LogEvents:
    """The events of a log under a site, with `actions` as well as a recording's own.

    `original` is the site that the log was opened with, if it has been edited since.
    """

    def __init__(
        self,
        log: Log,
        site: Site,
        actions: Sequence[Action] = (),
        original: Site | None = None,
        most: int = MOST_EVENTS,
    ) -> None:
        self._finder, self._recorded = EventFinder(most), (recorded := log.recorded)
        due: list[tuple[float, Action | tuple[Site, Site]]] = []
        if recorded and recorded.uses(site):
            due += [(time, (old, new)) for (_, old), (time, new) in pairwise(recorded.sites)]
        elif original := recorded.sites[0][1] if recorded else original:
            self._finder.edit(log.span[0], original, site, "What if")
        due += [(action.time, action) for action in (*(recorded.actions if recorded else ()), *actions)]
        self._due = deque(sorted(due, key=lambda each: each[0]))

    @property
    def events(self) -> Events:
        return self._finder.events

    def add(self, snapshot: Snapshot) -> None:
        self.catch_up(snapshot.time + SLACK)
        self._finder.step(snapshot, self._recorded.faults_at(snapshot.time).faults if self._recorded else ())

    def catch_up(self, until: float) -> None:
        """Take the actions and edits until then. There may be some after the last step."""
        while self._due and self._due[0][0] <= until:
            time, what = self._due.popleft()
            if isinstance(what, Action):
                self._finder.act(what)
            else:
                self._finder.edit(time, *what)
