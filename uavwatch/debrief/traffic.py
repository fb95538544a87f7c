"""Words and log entries for the site's own drones, and for drones that come close to crewed aircraft."""

from uavwatch.alarms.levels import Level
from uavwatch.alarms.separation import Proximity
from uavwatch.debrief.events import Event, EventStore
from uavwatch.snapshot import Snapshot
from uavwatch.support.readout import METRIC, Units
from uavwatch.support.wording import zones_text

_SAME_VISIT = 30.0  # s out of a zone, within which a return is not logged afresh


def aircraft_name(snapshot: Snapshot, name: str) -> str:
    """With its callsign, if it has given one."""
    identity = snapshot.identity(snapshot.names.index(name)) if name in snapshot.names else None
    return f"{name} ({identity.label})" if identity and identity.label not in ("", name) else name


def proximity_subject(snapshot: Snapshot, proximity: Proximity) -> str:
    return f"{proximity.drone} close to aircraft {aircraft_name(snapshot, proximity.aircraft)}"


def proximity_figures(proximity: Proximity, units: Units = METRIC) -> str:
    when = f"in {proximity.seconds:.0f} s" if proximity.seconds >= 0.5 else "now"
    height = "height unknown" if proximity.vertical is None else f"{units.height(proximity.vertical)} in height"
    return f"{units.distance(proximity.horizontal)} apart {when}, {height}"


class TrafficEvents:
    def __init__(self, store: EventStore) -> None:
        self._store = store
        self._close: dict[tuple[str, str], Proximity] = {}
        self._own: dict[int, dict[str, float]] = {}  # by track number: when it was last in each zone

    def add(self, snapshot: Snapshot) -> None:
        if snapshot.own or self._own:
            self._follow_own(snapshot)
        if snapshot.proximities or self._close:
            self._follow_proximities(snapshot)

    def _follow_own(self, snapshot: Snapshot) -> None:
        before, self._own, time = self._own, {}, snapshot.time
        for number, own in snapshot.own.items():
            visits = self._own[number] = before.get(number, {})
            entered = [zone for zone in own.inside if zone not in visits or time - visits[zone] > _SAME_VISIT]
            visits.update(dict.fromkeys(own.inside, time))
            if number in before and not entered:
                continue
            for row in (snapshot.tracks["number"] == number).nonzero()[0].tolist():
                name, simulated = snapshot.names[row], bool(snapshot.simulated[row])
                texts = [f"{name} gives the ID of own drone {own.name}"] * (number not in before)
                texts += [f"Own drone {own.name} is using its permission for {zones_text(entered)}"] * bool(entered)
                for text in texts:
                    self._store.add(Event(time, "alarm", text, name, simulated=simulated))

    def _follow_proximities(self, snapshot: Snapshot) -> None:
        """One entry for an aircraft, however many drones it comes close to at once."""
        before, self._close = self._close, {(each.drone, each.aircraft): each for each in snapshot.proximities}
        for pairs, others, over in ((self._close, before, False), (before, self._close, True)):
            by_aircraft: dict[str, list[Proximity]] = {}
            for key, each in pairs.items():
                if key not in others:
                    by_aircraft.setdefault(each.aircraft, []).append(each)
            for group in by_aircraft.values():
                self._store.add(_proximity_event(snapshot, group, over))


def _proximity_event(snapshot: Snapshot, group: list[Proximity], over: bool) -> Event:
    nearest, *others = sorted(group, key=lambda each: each.horizontal)
    subject = proximity_subject(
        snapshot, nearest._replace(drone=nearest.drone + f" and {len(others)} more" * bool(others))
    )
    is_lost = not {nearest.drone, nearest.aircraft}.issubset(snapshot.names)
    text = f"ADVISORY {subject}: {proximity_figures(nearest)}"
    if over:
        text = f"Advisory over: {subject}" + ("; one of them is no longer tracked" if is_lost else "")
    level, details = 0 if over else int(Level.ADVISORY), tuple(each.drone for each in group) if others else ()
    return Event(snapshot.time, "alarm", text, nearest.drone, "", level, over, nearest.simulated, details)
