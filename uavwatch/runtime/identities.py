"""Who is flying, in an operator's words: what a drone says that it is, and where its pilot is."""

import math
from functools import lru_cache

from uavwatch.intake.report import Identity
from uavwatch.runtime.whereabouts import Fact, bearing_fact
from uavwatch.site.frame import Origin
from uavwatch.site.settings import Site
from uavwatch.support.readout import Units


def pilot_word(identity: Identity) -> str:
    """A take-off point is never called the pilot, who may have walked away."""
    return "Take-off" if identity.at_take_off else "Pilot"


def pilot_place(site: Site, identity: Identity | None) -> tuple[float, float] | None:
    """x and y of the pilot or the take-off point."""
    if not (identity and identity.has_pilot and site.origin):
        return None
    return _placed(site.origin, identity.pilot_lat, identity.pilot_lon)


@lru_cache(maxsize=4096)
def _placed(origin: Origin, lat: float, lon: float) -> tuple[float, float] | None:
    x, y = map(float, origin.to_local(lat, lon))
    return (x, y) if math.isfinite(x + y) else None


def claimed_facts(identity: Identity | None, name: str, crewed: bool = False) -> dict[str, Fact]:
    """What the drone's `name` already says is not said again."""
    if not identity:
        return {}
    said = (
        ("model", identity.model, "", "model "),
        ("serial", identity.serial, "Serial ", "serial number "),
        ("operator", identity.operator, "Operator ", "operator ID "),
        ("label", identity.label, *(("Callsign ", "callsign ") if crewed else ("Label ", "label "))),
    )
    return {key: Fact(brief + text, spoken + text) for key, text, brief, spoken in said if text and text != name}


def pilot_facts(site: Site, identity: Identity | None, units: Units) -> dict[str, Fact]:
    if not (identity and identity.has_pilot):
        return {}
    word, position = pilot_word(identity), units.position(identity.pilot_lat, identity.pilot_lon)
    verb = "took off" if identity.at_take_off else "pilot"
    facts = {"pilot position": Fact(f"{word} {position}", f"{verb} at {position}")}
    if place := pilot_place(site, identity):
        bearing = bearing_fact(site, *place, units)
        facts["pilot bearing"] = Fact(f"{word} {bearing.brief}", bearing.spoken)
    return facts


def line_count(site: Site, identity: Identity | None, name: str) -> int:
    """Of the claimed and the pilot's facts, without wording them."""
    if not identity:
        return 0
    texts = identity.model, identity.serial, identity.operator, identity.label
    pilot = identity.has_pilot + bool(pilot_place(site, identity))
    return sum(bool(text) and text != name for text in texts) + pilot
