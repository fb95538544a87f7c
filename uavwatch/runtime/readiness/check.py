"""The readiness check: what the settings show, and what only a running watch can."""

import time
from collections import defaultdict
from collections.abc import Iterator

from uavwatch.airspace.zone import Zone
from uavwatch.runtime.frame import Frame
from uavwatch.runtime.readiness.coverage import coverage_findings
from uavwatch.runtime.readiness.findings import Finding, Grade, listed
from uavwatch.site.settings import Site
from uavwatch.site.terrain import terrain_notes


def check_site(site: Site) -> list[Finding]:
    now, enabled = time.time(), [zone for zone in site.zones if zone.enabled]
    zones = [zone for zone in enabled if not zone.has_expired(now)]
    findings = [*coverage_findings(site, zones), *_heights(site, zones)]
    if expired := [zone.name for zone in enabled if zone.has_expired(now)]:
        text = f"The hours of {listed(expired)} are over, so nothing warns there."
        findings.append(Finding(Grade.PROBLEM, text, "Renew the hours, or delete the zone.", "zone", expired[0]))
    if not zones:
        findings.append(Finding(Grade.PROBLEM, "No zone warns.", "Draw a zone, or import some.", "zones"))
    is_placed = site.origin and (site.origin.lat or site.origin.lon)  # 0, 0 is at sea, and only ever stands in
    if site.preset == "outdoor" and not is_placed:
        text = "The site has no position, so latitudes and longitudes from sensors cannot be used."
        findings.append(Finding(Grade.PROBLEM, text, "Enter its origin.", "settings"))
    if site.preset == "outdoor" and site.risk.policy == "robustness":
        text = "This outdoor site is on the paper's policy, robustness, which raises many needless alerts outdoors."
        findings.append(Finding(Grade.PROBLEM, text, "Choose the probability policy.", "policy"))
    return findings


def check_sensors(site: Site, frame: Frame) -> list[Finding]:
    """Simulated reports say nothing of a sensor, so a trial flight changes none of this."""
    if not site.fed_sensors:
        return []
    if frame.mode != "live":
        text = "No watch is running, so it is not known whether the sensors are heard."
        return [Finding(Grade.UNKNOWN, text, "Start the watch.", "watch")]
    if frame.stopped:
        return [Finding(Grade.PROBLEM, f"Monitoring has stopped: {frame.stopped}.", "Start the watch again.")]
    findings, healths = [], {health.sensor: health for health in frame.sensors}
    for name in site.fed_sensors:
        health = healths.get(name)
        more = [part for part in health.detail.split("; ") if part not in health.fault] if health else []
        detail = f" ({'; '.join(more)})" * bool(more)
        if health and health.fault:
            advice = "Check its power, cable and address. Test shows what arrives."
            findings.append(Finding(Grade.PROBLEM, f"{health.fault}{detail}.", advice, "sensor", name))
        elif health and health.state == "receiving" and health.age is not None:
            findings.append(Finding(Grade.FINE, f"{name} is heard{detail}."))
        else:
            text = f"Nothing has been heard from {name} yet{detail}."
            findings.append(Finding(Grade.UNKNOWN, text, "Wait, or fly a real drone near it.", "sensor", name))
    for fault in frame.snapshot.account.faults if frame.snapshot else ():
        findings.append(Finding(Grade.PROBLEM, f"{fault}.", "The Sensors panel says what became of each report."))
    return findings


def check_sound(problem: str, heard: bool | None) -> Finding:
    """`heard` is the operator's answer to a test, as a player can succeed with the speakers off."""
    if problem:
        return Finding(Grade.PROBLEM, f"{problem}.", "Alarms are silent until that is put right.", "sound")
    if heard is None:
        return Finding(Grade.UNKNOWN, "It is not known whether alarms can be heard.", "Play the sound.", "sound")
    if not heard:
        return Finding(Grade.PROBLEM, "The alarm sound was not heard.", "Check the speakers and volume.", "sound")
    return Finding(Grade.FINE, "The alarm sound was heard.")


def _heights(site: Site, zones: list[Zone]) -> Iterator[Finding]:
    unplaced, guessed = defaultdict[str, list[str]](list), list[str]()
    for zone in zones:
        for doubt in dict.fromkeys(band.doubt for band in site.bands(zone) if band.doubt):
            unplaced[doubt].append(zone.name)
        if any(area.height_doubt for area in zone.areas):
            guessed.append(zone.name)
    for doubt, names in unplaced.items():
        text = f"The heights of {listed(names)} cannot be compared with a drone's: {doubt}."
        if " need " in doubt:
            yield Finding(
                Grade.PROBLEM,
                text,
                "Give it, or a terrain file, in Settings. Until then that limit is ignored.",
                "settings",
            )
        else:
            yield Finding(Grade.PROBLEM, text, "Correct the zone's heights. That limit is ignored.", "zone", names[0])
    if guessed:
        text = f"The heights of {listed(guessed)} had to be guessed from their file."
        yield Finding(Grade.UNKNOWN, text, "Compare them with the published ones.", "zone", guessed[0])
    notes = []
    if site.origin and site.ground:
        notes = terrain_notes(site.origin, site.ground, [zone for zone in zones if any(site.ground_limits(zone))])
    for note in notes:
        yield Finding(Grade.PROBLEM, f"{note[0].upper()}{note[1:]}.", "See the terrain in Settings.", "settings")
    is_limited = any(area.floor or area.ceiling is not None for zone in zones for area in zone.areas)
    if is_limited and site.origin and site.origin.alt is None:
        text = "The ground altitude is not given, so a drone's height above sea level cannot be compared with a zone's."
        yield Finding(Grade.PROBLEM, text, "Give it in Settings.", "settings")
    elif is_limited and not (unplaced or guessed or notes):
        yield Finding(Grade.FINE, "Every zone's floor and ceiling can be compared with a drone's height.")
