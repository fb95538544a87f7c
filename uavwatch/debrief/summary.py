"""What happened, in sentences."""

import math
from collections import Counter
from collections.abc import Callable
from statistics import median

from uavwatch.alarms.levels import Level
from uavwatch.debrief.clock import Clock, duration_text
from uavwatch.debrief.encounters import Encounter
from uavwatch.debrief.incidents import Incident
from uavwatch.debrief.reviewing import Debrief
from uavwatch.intake.fates import Fate
from uavwatch.support.readout import METRIC, bearing_of, compass_point
from uavwatch.support.wording import length_text, plural

_COUNTED: dict[str, Callable[[Incident], bool]] = {
    "the drone was already across the boundary at the first warning": lambda each: each.began_inside,
    "the track was lost while in alarm": lambda each: each.ending == "lost",
    "the alarm came only after the drone's last report": lambda each: each.raised_after_last_report,
    "no report confirms the crossing": lambda each: each.entry is not None and not each.entry_seen,
    "the drone gave the ID of one of the site's own": lambda each: bool(each.own),
    "the drone was authorised": lambda each: each.authorised,
    "the alarm was shelved": lambda each: each.shelved,
}


def headline(debrief: Debrief) -> str:
    """Like `findings`, it counts a drone in alarm for many zones once, and a simulated one not at all."""
    if not debrief.close_passes:
        return _zones_headline(debrief, "a warning")
    close = f"A drone and a crewed aircraft were forecast to come close {plural(debrief.close_passes, 'time')}."
    return f"{_zones_headline(debrief, 'a warning for a zone')} {close}"


def _zones_headline(debrief: Debrief, warning: str) -> str:
    encounters, real = debrief.real_encounters, "real " * bool(debrief.simulated)
    if not debrief.drones:
        return f"No {real}drone was tracked."
    if not any(zone.enabled for _, site in debrief.sites for zone in site.zones):
        return "The site has no zones in force, so nothing could warn."
    if not encounters:
        return f"No {real}drone raised {warning}."
    crossed = Counter(
        keep_in
        for each in encounters
        for keep_in in {part.keep_in for part in each.incidents if part.entry is not None}
    )
    kinds = {False: "entered a zone", True: "left a keep-in zone"}
    told = [f"in {crossed[keep_in]:,} a drone {words}" for keep_in, words in kinds.items() if crossed[keep_in]]
    if len(encounters) == 1 and len(crossed) == 1 and (only := encounters[0].crossing):
        found = "was found outside a keep-in zone" if only.keep_in else "was found inside a zone"
        return f"1 incident: a drone {found if only.began_inside else kinds[only.keep_in]}."
    return f"{plural(len(encounters), 'incident')}: {', and '.join(told) or 'no drone crossed a boundary'}."


def findings(debrief: Debrief) -> list[str]:
    return [*_incident_findings(debrief), *_other_findings(debrief)]


def _incident_findings(debrief: Debrief) -> list[str]:
    encounters, found = debrief.real_encounters, []
    if encounters:
        worst = max(encounters, key=lambda each: each.seriousness)
        lead = f"Most serious (incident {worst.number}): " * (len(encounters) > 1)
        found.append(lead + story(worst.worst, Clock(*debrief.span)))
    if len(encounters) > 1:
        peaks = Counter(each.peak for each in encounters)
        counts = ", ".join(f"{peaks[level]:,} {level}" for level in reversed(Level) if peaks[level])
        drones, zones = {each.drone for each in encounters}, {zone for each in encounters for zone in each.zones}
        found.append(
            f"Peak levels: {counts}; involving {plural(len(drones), 'drone')} and {plural(len(zones), 'zone')}."
        )
    gains = [
        min(own)
        for each in encounters
        if (
            own := [
                part.warning_gained
                for part in each.incidents
                if part.warning_gained is not None and not part.began_inside
            ]
        )
    ]
    if len(gains) > 1:
        found.append(
            f"Warning time gained before {len(gains):,} crossings: {duration_text(median(gains))} at the median, "
            f"{duration_text(min(gains))} at the least."
        )
    if waits := [each.time_to_acknowledge for each in encounters if each.time_to_acknowledge is not None]:
        found.append(
            f"Acknowledged: {len(waits):,} of {len(encounters):,}, the slowest after {duration_text(max(waits))}."
        )
    elif encounters and debrief.log.recorded:
        found.append("No incident was acknowledged.")
    for words, applies in _COUNTED.items():
        if count := sum(any(map(applies, each.incidents)) for each in encounters):
            found.append(f"In {plural(count, 'incident')} {words}.")
    if debrief.simulated:
        trials = plural(len(debrief.encounters) - len(encounters), "incident")
        found.append(f"Left out of these counts: {plural(debrief.simulated, 'simulated drone')}, in {trials}.")
    return found


def _other_findings(debrief: Debrief) -> list[str]:
    found = []
    if debrief.outages:
        longest = max(debrief.outages, key=lambda outage: outage.end - outage.start)
        found.append(
            f"{plural(len(debrief.outages), 'sensor outage')}{', the longest' * (len(debrief.outages) > 1)}: "
            f"{longest.sensor}, for {duration_text(longest.end - longest.start)}."
        )
    if unsure := [each for each in debrief.cautions if each.kind in ("Fault", "Doubt")]:
        worst_spell = max(unsure, key=lambda each: each.end - each.start)
        found.append(
            f"At times the picture could not be relied on. The longest {worst_spell.kind.lower()} stood for "
            f"{duration_text(worst_spell.end - worst_spell.start)}: {worst_spell.text.rstrip('.')}."
        )
    if debrief.set_aside:
        found.append(f"{debrief.set_aside}.")
    if masked := sum(count for _, fate, count in debrief.account if fate == Fate.MASKED):
        found.append(f"{plural(masked, 'report')} lay in a mask, and started no track.")
    if len(debrief.sites) > 1:
        found.append(f"Zones or settings were changed {plural(len(debrief.sites) - 1, 'time')}.")
    return found


def story(incident: Incident, clock: Clock) -> str:
    drone, zone = incident.drone, incident.zone.name
    if incident.entry is None:
        start = f"{drone} raised a warning for {zone} at {clock.local(incident.first_warning)}"
        if incident.closest is None:
            return f"{start}."
        return f"{start} and came within {length_text(incident.closest)} of {'leaving ' * incident.keep_in}it."
    verb, side = ("left", "outside") if incident.keep_in else ("entered", "inside")
    when, gained = clock.local(incident.entry), duration_text(incident.entry - incident.first_warning)
    start = f"{drone} {verb} {zone} at {when}, {gained} after the first warning"
    if incident.began_inside:
        start = f"{drone} was already {side} {zone} at the first warning, at {when}"
    if not incident.depth:
        return f"{start}, and was across and back between two steps."
    stay = f"It was {side} for {duration_text(incident.time_inside)}, by up to {length_text(incident.depth)}"
    return f"{start}. {stay}{'' if incident.entry_seen else ', going by its coasting track alone'}."


def circumstances(incident: Incident) -> list[str]:
    """What a reader must know to take the figures rightly."""
    crossing, side = ("exit", "outside") if incident.keep_in else ("entry", "inside")
    applying = {
        "Authorised": incident.authorised,
        "Shelved": incident.shelved,
        "Already in alarm when the recording began": incident.carried_over,
        f"Already {side} at the first warning": incident.began_inside,
        f"No report confirms the {crossing}": incident.entry is not None and not incident.entry_seen,
        "Raised after the drone's last report": incident.raised_after_last_report,
        "Track lost while in alarm": incident.ending == "lost",
        "Ended when the zone was removed or disabled": incident.ending == "zone removed",
        "Still in alarm when the log ended": incident.ending == "log ended",
    }
    return [words for words, applies in applying.items() if applies]


def shared_circumstances(encounter: Encounter) -> list[str]:
    """Those that hold for every one of its zones."""
    first, *others = map(circumstances, encounter.incidents)
    return [words for words in first if all(words in other for other in others)]


def pilot_bearing(incident: Incident, pilot: tuple[float, float]) -> str:
    """From the place where the drone came closest or went deepest."""
    east, north = pilot[0] - incident.place[0], pilot[1] - incident.place[1]
    return f"{length_text(math.hypot(east, north))} {compass_point(bearing_of(east, north))}"


def place_text(incident: Incident, place: tuple[float, float]) -> str:
    geographic = incident.geographic(place)
    return METRIC.position(*geographic) if geographic else f"x {place[0]:z.1f} m, y {place[1]:z.1f} m"
