"""What comes back after a gap. Tracks do not: each alarm is lost until its drone is heard again."""

import math
from typing import NamedTuple

import numpy as np

from uavwatch.alarms.actions import LONGEST_SHELF
from uavwatch.alarms.board import expiry
from uavwatch.alarms.exceptions import Holder
from uavwatch.alarms.hysteresis import ALARM, AUTHORISED
from uavwatch.debrief.clock import duration_text, moment_of
from uavwatch.runtime.restart.saved import FIGURES, SavedAlarm, SavedException, SavedWatch
from uavwatch.site.settings import Site
from uavwatch.support.arrays import Records, State
from uavwatch.support.wording import plural
from uavwatch.tracking.records import FIRST_SIMULATED

LONGEST_GAP = LONGEST_SHELF  # s: a shift. What is older says nothing of the sky, nor of who may fly
_FIRST_NUMBER = FIRST_SIMULATED // 2  # which no new track reaches
_CLOCK_SLACK = 1.0  # s
_MOST_NAMED = 5
_PLACE = "x", "y", "z", "vx", "vy"


class Resumed(NamedTuple):
    """`fault` tells of a gap that nobody chose, and `notices` of whatever else the operator should know."""

    state: State
    fault: str
    notices: list[str]


def resume(saved: SavedWatch, site: Site, fresh: State, now: float) -> Resumed:
    """`fresh` is the state of a new engine under `site`."""
    if saved.stopped_in_order:
        return Resumed(fresh, "", [*_left_behind(saved), f"The watch was stopped {_span(saved, now)}."])
    fault = f"Nothing was monitored {_span(saved, now)}, because the last watch was cut short"
    fault += f" (its recording is {saved.recording})" * bool(saved.recording)
    if now - saved.time > LONGEST_GAP:
        return Resumed(fresh, "; ".join([fault, *(each.rstrip(".") for each in _left_behind(saved))]), [])
    zones, notices = {zone.name: row for row, zone in enumerate(site.zones) if zone.enabled}, []
    kept: dict[tuple[str, str], SavedException] = {}
    for each in saved.exceptions:
        if reason := _why_ended(each, saved, site, now):
            notices.append(f"The {_title(each)} has ended, because {reason}.")
        else:
            kept[each.action.track, each.action.zone] = each
    # As when a track is lost, no alarm is raised for a drone that was permitted, or is still shelved.
    alarms = [each for each in saved.alarms if (each.drone, each.zone) not in kept and each.suppressed != AUTHORISED]
    if gone := [_subject(each) for each in alarms if each.zone not in zones and each.level]:
        notices.append(f"These alarms have ended, because their zones were removed or disabled: {_listed(gone)}.")
    alarms = [each for each in alarms if each.zone in zones]
    if (standing := sum(each.level > 0 for each in alarms)) or kept:
        shelved = sum(each.action.kind == "shelve" for each in kept.values())
        counts = {"alarm": standing, "shelving": shelved, "authorisation": len(kept) - shelved}
        fault += f"; restored: {', '.join(plural(count, noun) for noun, count in counts.items() if count)}"

    drones = [(each.drone, each.simulated) for each in alarms] + list(map(_drone_of, kept.values()))
    numbers = {drone: _FIRST_NUMBER + place + FIRST_SIMULATED * drone[1] for place, drone in enumerate(drones)}
    rows = _lost_rows(alarms, min(saved.time, now), _has_moved(saved, site))
    rows["number"] = [numbers[each.drone, each.simulated] for each in alarms]
    rows["zone"] = [zones[each.zone] for each in alarms]
    # A new track that was given such a name would take the alarm over, and could clear it.
    mark = f" (before {moment_of(now):%H:%M:%S})"
    board = {
        "rows": rows,
        "drones": [[number, name + mark * (name in saved.reusable)] for (name, _), number in numbers.items()],
        "exceptions": [vars(each.action).copy() for each in kept.values()],
        "holders": [
            [*key, numbers[_drone_of(each)], *(each.holder or Holder(0, saved.time))[1:]] for key, each in kept.items()
        ],
    }
    real = [[name, not simulated] for name, simulated in numbers if name not in saved.reusable]
    carried = {
        "alarms": fresh["alarms"] | board,
        "identities": [[numbers[each.drone, each.simulated], each.identity] for each in alarms if each.identity],
        "namesakes": fresh["namesakes"] | {"had_real": real},
    }
    return Resumed(fresh | carried, fault, notices)


def _span(saved: SavedWatch, now: float) -> str:
    since = f"from {moment_of(saved.time):%Y-%m-%d %H:%M:%S %Z}"
    if now < saved.time - _CLOCK_SLACK:
        return f"for an unknown time {since}, which is ahead of the computer's clock"
    return f"for {duration_text(max(now - saved.time, 0))} {since}"


def _why_ended(exception: SavedException, saved: SavedWatch, site: Site, now: float) -> str:
    """The engine judges the others when their names come back, as it does after any absence."""
    action = exception.action
    reasons = {
        "the computer's clock was set back during the gap": now < saved.time - _CLOCK_SLACK,
        "its time ran out during the gap": now >= expiry(action),
        "the drone gave no lasting name, so after the gap its track may be another's": action.track in saved.reusable,
        "its zone was removed or disabled": not any(zone.enabled and zone.name == action.zone for zone in site.zones),
        "the site's origin has changed": _has_moved(saved, site),
    }
    return next((reason for reason, applies in reasons.items() if applies), "")


def _has_moved(saved: SavedWatch, site: Site) -> bool:
    before, after = (origin and (origin.lat, origin.lon, origin.alt) for origin in (saved.origin, site.origin))
    return before != after


def _drone_of(exception: SavedException) -> tuple[str, bool]:
    return exception.action.track, bool(exception.holder and exception.holder.number >= FIRST_SIMULATED)


def _lost_rows(alarms: list[SavedAlarm], lost_at: float, has_moved: bool) -> Records:
    """As the engine leaves an alarm whose track ends: unacknowledged, and as of its last report."""
    rows = np.zeros(len(alarms), ALARM)
    for name in FIGURES:
        absent = -math.inf if name.startswith("held_") else math.nan
        rows[name] = math.nan if has_moved and name in _PLACE else [each.figures.get(name, absent) for each in alarms]
        if name.startswith("held_") or name in ("raised", "ended", "seen"):
            rows[name] = np.minimum(rows[name], lost_at)
    for name in ("level", "peak", "severity", "height_assumed"):
        rows[name] = [getattr(each, name) for each in alarms]
    newly = np.array([each.level > 0 and not each.lost for each in alarms], bool)
    rows["track"], rows["ended"][newly], rows["gap"][newly] = -1, lost_at, rows["reported_gap"][newly]
    return rows


def _left_behind(saved: SavedWatch) -> list[str]:
    alarms = [f"alarm of {_subject(each)}" for each in saved.alarms if each.level and not each.suppressed]
    names = [*alarms, *map(_title, saved.exceptions)]
    return [f"Not carried over from the last watch: the {_listed(names)}."] if names else []


def _subject(alarm: SavedAlarm) -> str:
    return f"{alarm.drone} for {alarm.zone}"


def _title(exception: SavedException) -> str:
    action = exception.action
    return f"{'shelving' if action.kind == 'shelve' else 'authorisation'} of {action.track} in {action.zone}"


def _listed(names: list[str]) -> str:
    return ", ".join(names[:_MOST_NAMED]) + f" and {len(names) - _MOST_NAMED:,} more" * (len(names) > _MOST_NAMED)
