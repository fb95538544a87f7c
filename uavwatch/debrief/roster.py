"""Who was flying during a log, and which drones came close to crewed aircraft."""

from collections.abc import Mapping
from dataclasses import dataclass

from uavwatch.intake.kinds import Kind
from uavwatch.intake.report import Identity
from uavwatch.snapshot import Snapshot
from uavwatch.support.readout import METRIC


@dataclass
class Flyer:
    """A drone that gave an identity or was taken for the site's own, with the last that was said of it."""

    drone: str
    simulated: bool
    first: float
    identity: Identity
    own: str = ""


class Roster:
    """`close_passes` counts the advisories for real drones and aircraft."""

    def __init__(self) -> None:
        self.close_passes = 0
        self._flyers: dict[int, Flyer] = {}  # by track number
        self._close: set[tuple[str, str]] = set()
        self._last: tuple[tuple[str, ...], Mapping[int, Identity], int] = (), {}, 0

    @property
    def flyers(self) -> list[Flyer]:
        return list(self._flyers.values())

    def add(self, snapshot: Snapshot) -> None:
        before, self._close = self._close, {each[:2] for each in snapshot.proximities if not each.simulated}
        self.close_passes += len(self._close - before)
        said = snapshot.names, snapshot.identities, len(snapshot.own)
        if not (snapshot.identities or snapshot.own) or said == self._last:
            return
        self._last = said
        for row, (number, kind, simulated) in enumerate(snapshot.tracks[["number", "kind", "simulated"]].tolist()):
            identity, own, name = snapshot.identity(row), snapshot.own_drone(row), snapshot.names[row]
            if own or (identity and kind <= Kind.DRONE):
                flyer = self._flyers.setdefault(number, Flyer(name, bool(simulated), snapshot.time, Identity()))
                flyer.drone, flyer.identity = name, identity or flyer.identity
                flyer.own = own.name if own else flyer.own


def identity_facts(identity: Identity | None, own: str) -> list[tuple[str, str]]:
    """Each thing that is known, under its title."""
    who = identity or Identity()
    facts = {
        "Own drone": own,
        "Serial number": who.serial,
        "Operator ID": who.operator,
        "Model": who.model,
        "Callsign": who.label,
        "Take-off point" if who.at_take_off else "Pilot": pilot_place(who),
    }
    return [(title, text) for title, text in facts.items() if text]


def pilot_place(identity: Identity) -> str:
    return METRIC.position(identity.pilot_lat, identity.pilot_lon) if identity.has_pilot else ""
