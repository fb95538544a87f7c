"""What a recording tells other programs about each topic.

Fields have one plain type each, which every viewer can read, so those that may be null are left undeclared.
"""

from typing import NamedTuple

from uavwatch.logs.recording import format as layout

type _Type = dict[str, object]

_TEXT: _Type = {"type": "string"}
_FLAG: _Type = {"type": "boolean"}
_WHOLE: _Type = {"type": "integer"}


class Schema(NamedTuple):
    """A binary topic has one too, with no `encoding` and no `data`: PlotJuggler 3 needs one for every topic."""

    name: str
    message_encoding: str
    encoding: str = ""
    data: bytes = b""


def _number(description: str) -> _Type:
    return {"type": "number", "description": description}


def _list(items: _Type) -> _Type:
    return {"type": "array", "items": items}


def _object(**properties: _Type) -> _Type:
    return {"type": "object", "properties": properties}


def _json(name: str, **properties: _Type) -> Schema:
    schema = {"title": name, **_object(time=_TIME, **properties), "required": ["time"]}
    return Schema(name, "json", "jsonschema", layout.to_json(schema))


_TIME = _number("Unix seconds")
_TRACK = _object(
    name=_TEXT,
    level=_TEXT,
    level_number=_WHOLE | {"description": "0 safe, 1 advisory, 2 alert, 3 critical"},
    zone=_TEXT,
    kind=_TEXT,
    simulated=_FLAG,
    x=_number("Metres east of the origin"),
    y=_number("Metres north of the origin"),
    z=_number("Metres above the origin"),
    vx=_number("Metres a second, east"),
    vy=_number("Metres a second, north"),
    robustness=_number("Of the zone's rule; negative if it is broken"),
    risk=_number("From 0 to 1"),
    time_to_entry=_number("Seconds"),
    lat=_number("WGS-84 degrees"),
    lon=_number("WGS-84 degrees"),
)
_REPORTS = _object(sensor=_list(_TEXT), target=_list(_TEXT), time=_list(_TIME))
_SENSOR = _object(
    sensor=_TEXT,
    state=_TEXT,
    rate=_number("Reports a second"),
    rejected=_WHOLE,
    detail=_TEXT,
    fault=_TEXT,
    unlocated=_list(_TEXT),
)
_SCHEMAS = {
    layout.TRACKS: _json("uavwatch.Tracks", count=_WHOLE, tracks=_list(_TRACK)),
    layout.SITE: _json("uavwatch.Site", site=_object(version=_WHOLE, name=_TEXT, period=_number("Seconds"))),
    layout.STEPS: _json("uavwatch.Step", reports=_REPORTS, truth=_REPORTS, paused_after=_TIME),
    layout.WARNINGS: _json("uavwatch.Warning", track=_TEXT, level=_TEXT, previous=_TEXT, simulated=_FLAG, zone=_TEXT),
    layout.HEALTH: _json("uavwatch.Health", sensors=_list(_SENSOR)),
    layout.FAULTS: _json("uavwatch.Faults", faults=_list(_TEXT), latched=_list(_TEXT)),
    layout.ACTIONS: _json(
        "uavwatch.Action",
        kind=_TEXT,
        track=_TEXT,
        zone=_TEXT,
        text=_TEXT,
        seconds=_number("How long a shelving lasts"),
        severity=_WHOLE,
        operator=_TEXT,
    ),
    layout.STATE: Schema("uavwatch.State", "uavwatch-state"),  # it may hold infinities, which JSON cannot
    layout.SHOWN: Schema("uavwatch.Shown", "uavwatch-shown"),
}
_RAW = Schema("uavwatch.Raw", "raw")


def schema_of(topic: str) -> Schema:
    return _RAW if topic.startswith(layout.RAW) else _SCHEMAS[topic]
