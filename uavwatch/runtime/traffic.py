"""What the banner and the cards say of the site's own drones, and of drones that come close to crewed aircraft."""

from uavwatch.alarms.own_drones import Own
from uavwatch.alarms.separation import Proximity
from uavwatch.debrief.traffic import aircraft_name, proximity_figures, proximity_subject
from uavwatch.runtime.latest import once_a_snapshot
from uavwatch.runtime.whereabouts import Fact
from uavwatch.snapshot import Snapshot
from uavwatch.support.readout import Units
from uavwatch.support.wording import plural, zones_text

_STEP = 100.0  # m


def own_mark(own: Own | None, name: str) -> str:
    """To follow the drone's `name`."""
    return "" if own is None else " (own)" if own.name == name else f" (own: {own.name})"


def own_rows(snapshot: Snapshot) -> dict[int, Own]:
    numbers = snapshot.tracks["number"].tolist() if snapshot.own else []
    return {row: snapshot.own[number] for row, number in enumerate(numbers) if number in snapshot.own}


def own_facts(own: Own | None) -> dict[str, Fact]:
    if own is None:
        return {}
    if own.suspended:
        permission = Fact("Permission suspended", f"permission suspended because {own.suspended}")
    elif own.permitted:
        zones = zones_text(own.inside or own.permitted)
        permission = Fact(f"Permitted in {zones}", f"permitted in {zones}")
    else:
        permission = Fact("Permitted in no zone now", "permitted in no zone now")
    return {"own": Fact(f"Own drone: {own.name}", f"gives the ID of own drone {own.name}"), "permission": permission}


def ranked_proximities(snapshot: Snapshot) -> list[Proximity]:
    """Real before simulated, and then the nearest first, in steps so coarse that the order seldom changes."""
    return sorted(snapshot.proximities, key=lambda each: (each.simulated, each.horizontal // _STEP))


def proximity_subjects(snapshot: Snapshot) -> list[str]:
    """One for each aircraft, however many drones it comes close to."""
    groups: dict[str, list[Proximity]] = {}
    for each in ranked_proximities(snapshot):
        groups.setdefault(each.aircraft, []).append(each)
    return [
        "SIMULATED " * first.simulated
        + proximity_subject(snapshot, first._replace(drone=plural(1 + len(rest), "drone")) if rest else first)
        for first, *rest in groups.values()
    ]


@once_a_snapshot
def proximities_by_name(snapshot: Snapshot) -> dict[str, Proximity]:
    """The first of each drone and each aircraft."""
    named: dict[str, Proximity] = {}
    for each in ranked_proximities(snapshot):
        named.setdefault(each.drone, each)
        named.setdefault(each.aircraft, each)
    return named


def proximity_facts(snapshot: Snapshot, proximity: Proximity, name: str, units: Units) -> dict[str, Fact]:
    """For the card of either of the two."""
    is_drone = name == proximity.drone
    other = f"aircraft {aircraft_name(snapshot, proximity.aircraft)}" if is_drone else f"drone {proximity.drone}"
    figures = proximity_figures(proximity, units)
    return {"close": Fact(f"Close to {other}", f"close to {other}"), "apart": Fact(figures, figures)}
