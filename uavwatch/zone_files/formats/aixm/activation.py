"""When an airspace is active, from its dates and timesheets."""

import re
from typing import Any

from uavwatch.airspace.hours import DAYS
from uavwatch.zone_files.draft import Draft
from uavwatch.zone_files.formats.aixm.features import State
from uavwatch.zone_files.schedules import read_periods
from uavwatch.zone_files.text import brief
from uavwatch.zone_files.xml_tree import Element

_REFERENCE = re.compile(r"(?:UTC)?(?:([-+])(0?[0-9]|1[0-4]))?")
_CLOCK = re.compile(r"(?:[01][0-9]|2[0-3]):[0-5][0-9]|24:00")


def read_activation(state: State, draft: Draft) -> None:
    activations = [each for holder in state.get("activation") for each in holder.children]
    active = [each for each in activations if each.child_text("status") != "INACTIVE"]
    if activations and not active and not any(map(_timesheets, activations)):
        draft.enabled = False
        draft.note("it is marked inactive; imported disabled")
    elif activations and not active:
        draft.note("it gives only the times at which it is inactive; always active")
    if any(each.child_text("status") == "AVBL_FOR_ACTIVATION" for each in active):
        draft.note("it is only available for activation; taken as active")
    if state.outlives_data:
        draft.note("the data about it have an end date but the airspace has none; it stays active")
    sheets = [[sheet for sheet in _timesheets(each) if sheet.child_text("excluded") != "YES"] for each in active]
    if sum(map(len, sheets)) < sum(len(_timesheets(each)) for each in active):
        draft.note("the times that its schedule excludes are not left out")
    schedule = [entry for group in sheets for sheet in group for entry in _entries(sheet, draft)] if all(sheets) else []
    period = {"startDateTime": state.since, "endDateTime": state.until, "schedule": schedule}
    draft.hours = read_periods(period if any(period.values()) else None, draft.note)


def _timesheets(activation: Element) -> list[Element]:
    return list(activation.find("timesheet"))


def _entries(sheet: Element, draft: Draft) -> list[dict[str, Any]]:
    """As the daily periods of ED-318."""
    if (season := (sheet.child_text("startdate"), sheet.child_text("enddate"))) not in (("", ""), ("01-01", "31-12")):
        draft.note(f"its yearly season, {brief(' to '.join(season))}, does not limit")
    reference = _REFERENCE.fullmatch(sheet.child_text("timereference"))
    if not reference:
        draft.note(f"the time reference {brief(sheet.child_text('timereference'))} is not understood; always active")
        return [{}]
    offset = int(f"{reference[1] or '+'}{reference[2] or 0}")
    offsets = [offset]
    if sheet.child_text("daylightsavingadjust") == "YES":
        draft.note("its times are an hour earlier in summer; it is active at both all year")
        offsets.append(offset + 1)
    day, last_day = sheet.child_text("day").lower(), sheet.child_text("daytil").lower()
    if not {day, last_day} <= {*DAYS, "any", ""}:
        draft.note("its schedule depends on working days or holidays; active every day")
    start, end = _limit(sheet, "start"), _limit(sheet, "end")
    spans = [([day] if day in DAYS else [], start, end)]
    if day in DAYS and last_day in DAYS and (day != last_day or start >= end):
        between = [
            DAYS[(DAYS.index(day) + step) % 7] for step in range((DAYS.index(last_day) - DAYS.index(day) - 1) % 7 + 2)
        ]
        spans = [([day], start if _CLOCK.fullmatch(start) else "00:00", "24:00")]
        spans += [(between[1:-1], "00:00", "24:00")] if between[1:-1] else []
        spans += [([last_day], "00:00", end if _CLOCK.fullmatch(end) else "24:00")] if end != "00:00" else []
    elif last_day and last_day != day:
        spans = [([], "00:00", "24:00")]
    return [
        {"day": days, **_field("start", opens, hours), **_field("end", closes, hours)}
        for days, opens, closes in spans
        for hours in offsets
    ]


def _limit(sheet: Element, end: str) -> str:
    """A time of day, `SR` or `SS`."""
    clock, event = sheet.child_text(f"{end}time"), sheet.child_text(f"{end}event")
    is_shifted = bool(re.search("[1-9]", sheet.child_text(f"{end}timerelativeevent")))
    if event and (clock or is_shifted):
        return f"{event} or {clock}" if clock else f"about {event}"  # which `read_periods` takes as all day
    if not event and not clock:
        return "00:00" if end == "start" else "24:00"
    return event or clock


def _field(end: str, limit: str, offset: int) -> dict[str, str]:
    return {f"{end}Time": f"{limit}{offset:+03}:00"} if _CLOCK.fullmatch(limit) else {f"{end}Event": limit}
