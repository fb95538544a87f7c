"""Flights and periods in an operator's words."""

from datetime import datetime

from uavwatch.debrief.clock import duration_text
from uavwatch.debrief.history.coverage import Coverage, seconds_of
from uavwatch.debrief.history.records import Flight
from uavwatch.support.readout import METRIC, Units
from uavwatch.support.units import DAY
from uavwatch.support.wording import plural, zones_text

_MARKS = {"simulated": "SIMULATED", "own": "own drone", "aircraft": "aircraft", "other": "not a drone"}


def time_text(time: float, zone: bool = False) -> str:
    """By this computer's clock."""
    moment = datetime.fromtimestamp(max(time, DAY if zone else 0))  # Windows knows no time zone before that
    return f"{moment:%Y-%m-%d %H:%M:%S}" + (f" {moment.astimezone():%Z}" if zone else "")


def span_text(seconds: float) -> str:
    days, hours = divmod(round(seconds / 3600), 24)
    return f"{days} days {hours} h" if days >= 2 else duration_text(seconds)


def mark_of(flight: Flight) -> str:
    """Why it is not counted, if it is not."""
    mark = _MARKS.get(flight.category, "")
    return f"{mark} {flight.own}" if flight.category == "own" and flight.own != flight.track else mark


def claims_of(flight: Flight, units: Units = METRIC) -> list[str]:
    """Who it said was flying, but for what its name already says."""
    said = {
        "Serial": flight.serial,
        "Operator": flight.operator,
        "Model": flight.model,
        "Callsign": flight.callsign,
        "Take-off" if flight.at_take_off else "Pilot": units.position(*flight.pilot) if flight.pilot else "",
    }
    return [f"{title} {text}" for title, text in said.items() if text and text != flight.track]


def remarks_on(flight: Flight) -> list[str]:
    others = [zone for zone in flight.zones if zone != flight.zone and zone not in flight.entered]
    said = {
        f"crossed the boundary of {zones_text(flight.entered)}": flight.entered,
        f"{'also ' * bool(flight.level)}in alarm for {zones_text(others)}": others,
        f"earlier called {', '.join(flight.names[:-1])}": flight.names[:-1],
    }
    return [*(text for text, applies in said.items() if applies), *flight.remarks]


def coverage_text(coverage: Coverage, period: tuple[float, float]) -> str:
    length, missed = period[1] - period[0], seconds_of(coverage.unwatched)
    if not coverage.unwatched:
        sentence = f"{coverage.site} was watched throughout."
    elif missed > length - 0.001:
        sentence = f"{coverage.site} was not watched at all in this period."
    else:
        share = min(max(missed / length, 0.001), 0.999)
        spells = plural(len(coverage.unwatched), "spell")
        percent = f"{'under ' * (missed < share * length - 1e-6)}{100 * share:.1f} %"
        sentence = f"{coverage.site} was not watched for {span_text(missed)} ({percent} of the period), in {spells}."
    if len(causes := {why for _, _, why in coverage.unwatched}) == 1:
        sentence += f" {causes.pop()}."
    faults = f" While it was watched, a fault stood for {span_text(seconds_of(coverage.faults))}."
    return sentence + faults * bool(coverage.faults)
