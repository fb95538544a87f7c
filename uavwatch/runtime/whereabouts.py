"""Places, motion and ages in an operator's words."""

import math
from typing import NamedTuple

from uavwatch.airspace.hours import is_calendar_time
from uavwatch.site.settings import Site
from uavwatch.support.readout import Units, bearing_of, compass_point
from uavwatch.support.wording import date_text


class Fact(NamedTuple):
    """As the card has it, and as the sentence does."""

    brief: str
    spoken: str


def plain_fact(text: str) -> Fact:
    return Fact(text, text)


def bearing_fact(site: Site, x: float, y: float, units: Units) -> Fact:
    name, (east, north) = (site.reference.name, site.reference.position) if site.reference else ("the origin", (0, 0))
    distance, bearing = units.distance(math.hypot(x - east, y - north)), bearing_of(x - east, y - north)
    where = f"{distance} {compass_point(bearing)}"
    return Fact(f"{where} {bearing:03}° of {name}", f"{where} of {name} on bearing {bearing:03}°")


def place_facts(site: Site, x: float, y: float, units: Units) -> dict[str, Fact]:
    if site.origin:
        position = units.position(*map(float, site.origin.to_geographic(x, y)))
    else:
        position = f"x {units.height(x)}, y {units.height(y)}"
    return {"bearing": bearing_fact(site, x, y, units), "position": Fact(position, f"at {position}")}


def height_fact(site: Site, x: float, y: float, z: float, units: Units) -> Fact:
    """Above the ground where a terrain file tells of it, and otherwise above the origin."""
    if not math.isfinite(z):
        return plain_fact("height unknown")
    if site.origin and site.origin.ground and math.isfinite(ground := float(site.origin.ground_between(x, y)[0])):
        return Fact(f"{units.height(z - ground)} above ground", f"{units.height(z - ground)} above the ground")
    return Fact(f"{units.height(z)} up", f"height {units.height(z)}")


def motion_facts(site: Site, place: tuple[float, float, float], vx: float, vy: float, units: Units) -> dict[str, Fact]:
    speed, heading, height = math.hypot(vx, vy), bearing_of(vx, vy), height_fact(site, *place, units)
    if speed < 0.1 * site.filter.initial_speed_sigma:  # its direction would be noise
        return {"height": height, "motion": plain_fact("nearly still")}
    pace, point = units.speed(speed), compass_point(heading)
    return {
        "height": height,
        "motion": Fact(f"{pace} {point} {heading:03}°", f"{pace} heading {heading:03}° ({point})"),
    }


def age_fact(now: float, seconds: float) -> Fact:
    seconds = max(seconds, 0.0)
    ago = f"{seconds:.{int(seconds < 10)}f} s ago" if seconds < 120 else f"{seconds / 60:.0f} min ago"
    when = f" at {date_text(now - seconds)}" if is_calendar_time(now) else ""
    return Fact(ago, f"reported {ago}{when}")
