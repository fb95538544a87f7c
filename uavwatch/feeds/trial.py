"""A sensor's last messages, each beside what the settings on trial make of it."""

import math
from typing import NamedTuple

from uavwatch.feeds.connections import RETAINED
from uavwatch.feeds.health import Recent
from uavwatch.feeds.protocols import protocol_of
from uavwatch.feeds.protocols.base import Message, Tally
from uavwatch.feeds.protocols.lines import LineDecoder
from uavwatch.intake.detections import Detections
from uavwatch.intake.intake import Intake
from uavwatch.intake.kinds import Kind
from uavwatch.intake.report import Report, Reports
from uavwatch.site.sensors import TRANSPORTS
from uavwatch.site.settings import Site

_LONGEST_TEXT, _LONGEST_BINARY, _MOST_REPORTS, _MOST_FIELDS = 600, 96, 5, 200


class Line(NamedTuple):
    raw: str
    meaning: str
    understood: bool


class Trial(NamedTuple):
    """`lines` has the newest first. `fields` has a sample of each field that came, by the sender's name for it.

    `columns` are names for a CSV feed's columns, where neither a header nor the settings give any.
    """

    lines: list[Line]
    fields: dict[str, str]
    columns: tuple[str, ...] = ()


def try_settings(recent: Recent, name: str, site: Site) -> Trial:
    """Lines of text are read again, so that a change of fields or units shows without waiting for more."""
    settings = site.sensors[name].feed
    assert settings is not None
    settings = settings.model_copy(update=dict.fromkeys(TRANSPORTS) | {"udp": settings.address})
    decoder = protocol_of(settings.protocol).decoder(name, settings, Tally())
    messages, fields, columns = list(recent.messages), dict[str, str](), tuple[str, ...]()
    if isinstance(decoder, LineDecoder):
        decoder.decode(recent.header)
        for at, message in enumerate(recent.messages):
            if RETAINED not in message.problems:
                decoder.decode(message.raw, message.arrival)
                messages[at] = decoder.tally.messages[-1]._replace(simulated=message.simulated)
            fields |= decoder.fields_in(message.raw, recent.header)
        columns = tuple(fields) if decoder.numbers_columns(recent.header) else ()
    lines = [_line(message, name, site, isinstance(decoder, LineDecoder)) for message in reversed(messages)]
    return Trial(lines, dict(list(fields.items())[:_MOST_FIELDS]), columns)


def raw_text(raw: bytes) -> str:
    """Text as it is, and anything else in hexadecimal."""
    text = raw.decode("utf-8-sig", "replace").strip("\r\n")
    if "\ufffd" not in text and "".join(text.split()).isprintable():
        return text[:_LONGEST_TEXT] + "…" * (len(text) > _LONGEST_TEXT)
    return raw[:_LONGEST_BINARY].hex(" ") + f" … ({len(raw):,} bytes)" * (len(raw) > _LONGEST_BINARY)


def _line(message: Message, name: str, site: Site, by_field_names: bool) -> Line:
    said, understood = [f"Not used: {problem}" for problem in message.problems], not message.problems
    for report in message.reports[:_MOST_REPORTS]:
        # Only the sensor on trial, or one that is the source of a virtual sensor would seem to give nothing.
        intake = Intake(site.model_copy(update={"sensors": {name: site.sensors[name]}}), "feed")
        reports = Reports.of([report], name, [message.arrival], by_field_names)
        if len(detections := intake.take(reports).detections):
            said.append(_describe(report, detections))
        else:
            fate, cause = reports.refusals.reasons[reports.refusals.codes[0]]
            said.append(f"Not used: {cause or fate}")
            understood = False
    if len(message.reports) > _MOST_REPORTS:
        said.append(f"and {len(message.reports) - _MOST_REPORTS:,} more reports")
    meaning = "\n".join(said) or "Read, with no report of a drone"
    return Line(raw_text(message.raw), "From the simulator: " * message.simulated + meaning, understood)


def _describe(report: Report, detections: Detections) -> str:
    values = detections.values[0]
    figures = (
        ("x {:z.2f} m", values["x"]),
        ("y {:z.2f} m", values["y"]),
        ("height {:z.2f} m", values["z"]),
        ("latitude {:.6f}°", report.lat),
        ("longitude {:.6f}°", report.lon),
        ("range {:.1f} m", values["range"]),
        ("azimuth {:.1f}°", math.degrees(values["azimuth"])),
        ("elevation {:.1f}°", math.degrees(values["elevation"])),
        ("speed {:.1f} m/s", math.hypot(values["vx"], values["vy"])),
        ("time {:.2f} s", report.time),
    )
    parts = [form.format(value) for form, value in figures if math.isfinite(value)]
    parts += [str(Kind(int(report.kind)))] if report.kind > 0 else []
    parts += ["flagged as simulated"] * bool(report.simulated)
    return f"{detections.targets[0] or 'No name'}: {', '.join(parts)}"
