"""When an airspace is active, from its dates and timesheets."""

import re
from typing import Any

from uavwatch.airspace.hours import DAYS
from uavwatch.zone_files.draft import Draft
from uavwatch.zone_files.formats.aixm.features import State
from uavwatch.zone_files.schedules import read_periods
from uavwatch.zone_files.text import brief, number
from uavwatch.zone_files.xml_tree import Element

_REFERENCE = re.compile(r"(?:UTC)?(?:([-+])(0?[0-9]|1[0-4]))?")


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
    start, end = sheet.child_text("starttime"), sheet.child_text("endtime")
    events = {f"{side}Event": event for side in ("start", "end") if (event := _event(sheet, side))}
    if day in DAYS and last_day in DAYS and (day != last_day or start >= end):
        start, end = ("00:00", "24:00") if events else (start, end)
        spans, events = _over_days(DAYS.index(day), DAYS.index(last_day), start or "00:00", end or "24:00"), {}
    elif last_day and last_day != day:
        spans, events = [([], "00:00", "24:00")], {}
    else:
        start, end = (
            start or ("" if "startEvent" in events else "00:00"),
            end or ("" if "endEvent" in events else "24:00"),
        )
        spans = [([day] if day in DAYS else [], start, end)]
    return [
        {"day": days, "startTime": opens and f"{opens}{hours:+03}:00", "endTime": closes and f"{closes}{hours:+03}:00"}
        | events
        for days, opens, closes in spans
        for hours in offsets
    ]


def _over_days(first: int, last: int, start: str, end: str) -> list[tuple[list[str], str, str]]:
    """One period from a time on one day of the week to a time on another, as periods within days."""
    between = [str(DAYS[(first + step) % 7]) for step in range(1, (last - first - 1) % 7 + 1)]
    spans: list[tuple[list[str], str, str]] = [
        ([DAYS[first]], start, "24:00"),
        (between, "00:00", "24:00"),
        ([DAYS[last]], "00:00", end),
    ]
    return [(days, opens, closes) for days, opens, closes in spans if days and opens != closes]


def _event(sheet: Element, side: str) -> str:
    """`SR` or `SS`, with any shift in minutes."""
    event, shift = sheet.child_text(f"{side}event"), sheet.child(f"{side}timerelativeevent")
    if not event or not shift or not shift.text:
        return event
    minutes = number(shift.text) * {"HR": 60, "SEC": 1 / 60}.get(shift.attributes.get("uom", ""), 1)
    return f"{event}{minutes:+.0f}"
