"""Choosing a table's columns and reading them, still in the file's own units."""

from dataclasses import dataclass

import numpy as np

from uavwatch.intake import vocabulary
from uavwatch.intake.columns import Columns
from uavwatch.intake.fix_quality import fix_type, quality_columns, status_types
from uavwatch.intake.headings import LENGTHS, TICKS_PER_SECOND, Heading, parse_heading
from uavwatch.intake.identity import target_name
from uavwatch.intake.identity_fields import IDENTITY_FIELDS
from uavwatch.intake.kinds import READERS
from uavwatch.intake.report import Labels
from uavwatch.logs.remarks import guess
from uavwatch.logs.tables.classes import read_classes
from uavwatch.logs.tables.clocks import Calendar, calendar_beside
from uavwatch.logs.tables.columns import TableChooser
from uavwatch.logs.tables.coordinates import PARSERS, with_coordinates
from uavwatch.logs.tables.dialects import dialect_of, nanosecond_columns
from uavwatch.logs.tables.identities import read_identities
from uavwatch.logs.tables.options import Reading
from uavwatch.logs.tables.rows import Faults, gather
from uavwatch.logs.tables.senders import default_sensor, with_feed_units
from uavwatch.logs.tables.sheet import Sheet
from uavwatch.support.arrays import Flags, Floats, Names


@dataclass(frozen=True)
class Fields:
    """A whole table, by field.

    Attributes
    ----------
    values : the measurements. The time is in seconds already if it is `text_time`.
    short : the rows that end early.
    quality : what the receiver says of its fix.
    calendar : the dates beside a time that has none.
    is_ned, reference : as the file's `Dialect` has them.
    """

    columns: Columns
    headings: dict[str, Heading]
    values: dict[str, Floats]
    text_time: bool
    sensors: Labels
    targets: Labels
    identities: Names | None
    classes: dict[str, Floats]
    faults: Faults
    short: Flags
    quality: dict[str, Floats]
    calendar: Calendar | None
    is_ned: bool
    reference: list[Floats]


def read_fields(sheet: Sheet, reading: Reading) -> Fields:
    dialect = dialect_of(sheet)
    if dialect.remark:
        reading.note(guess(dialect.remark))
    sheet, halves = with_coordinates(sheet, reading)
    fractions = nanosecond_columns(sheet.header)
    unread = dict.fromkeys(fractions.values(), parse_heading(""))
    chooser = TableChooser(sheet, reading, unread | dialect.meanings)
    columns = chooser.choose()
    headings, places = with_feed_units(columns.headings, reading.units), dict(columns.places)
    named = {field: places.pop(field) for field in ("sensor", "target") if field in places}
    dated = [places.pop(field) for field in ("date", "time") if chooser.text_time and field in places]
    said = {field: places.pop(field) for field in READERS if field in places}
    who = {field: places.pop(field) for field in IDENTITY_FIELDS if field in places}
    position = headings.get("lat") or (headings.get("x") if dialect.is_ned else None)
    quality = quality_columns(chooser.headings, position) if position else {}
    if quality.get("error") == places.get("accuracy"):  # that is the sensor's own figure, which weighs the report
        quality.pop("error", None)
    fix, status = ([quality.pop(field)] if field in quality else [] for field in ("fix_type", "status"))
    address = _spare_address(chooser)
    fraction = [fractions[places["time"]]] if places.get("time") in fractions else []
    rows = gather(
        sheet,
        reading,
        [*places.values(), *quality.values(), *dialect.reference.values(), *fraction],
        [*named.values(), *said.values(), *who.values(), *fix, *status, *address],
        dated,
        {places[field]: halves.get(places[field], parse) for field, parse in PARSERS.items() if field in places},
    )
    values = {field: rows.numbers[column] for field, column in places.items()}
    for column in fraction:
        values["time"] = values["time"] + rows.numbers[column] / TICKS_PER_SECOND["ns"]
    if rows.dates is not None:
        values["time"] = rows.dates
    unnamed = Labels.constant("", len(rows.short))
    sensors, targets = (rows.labels[named[field]] if field in named else unnamed for field in ("sensor", "target"))
    figures = {f: rows.numbers[c] * LENGTHS.get(chooser.headings[c].unit, 1.0) for f, c in quality.items()}
    for labels in (rows.labels[column] for column in fix):
        figures["fix_type"] = np.array(list(map(fix_type, labels.names)))[labels.codes]
    for column in status:
        labels = rows.labels[column]
        figures["fix_type"] = np.array(status_types(labels.names, chooser.headings[column]))[labels.codes]
    return Fields(
        columns,
        headings,
        values,
        chooser.text_time,
        Labels(sensors.codes, [name or default_sensor(reading) for name in sensors.names]),
        _named_by_address(targets, rows.labels[address[0]]) if address else targets,
        read_identities({field: rows.labels[column] for field, column in who.items()}, headings),
        read_classes({field: rows.labels[column] for field, column in said.items()}, headings, reading),
        rows.faults,
        rows.short,
        figures,
        calendar_beside(sheet, chooser.headings, places["time"]) if _may_be_dated(columns, places, reading) else None,
        dialect.is_ned,
        [rows.numbers[column] for column in dialect.reference.values()],
    )


def _may_be_dated(columns: Columns, numeric: dict[str, int], reading: Reading) -> bool:
    """A clock that the user chose stays as it is, and so does that of a log in our own names."""
    if "time" not in numeric or "time" in reading.options.columns:
        return False
    return not (columns.native and columns.headings["time"].text.lower() == "time")


def _spare_address(chooser: TableChooser) -> list[int]:
    """The column of a radio's address, if the drones go by a serial number."""
    places = chooser.places
    if "target" not in places or places["target"] != places.get("serial"):
        return []
    return [column for column, each in enumerate(chooser.headings) if vocabulary.address_rank(each) in (0, 1)][:1]


def _named_by_address(serials: Labels, addresses: Labels) -> Labels:
    """Remote ID sends the serial number only now and then. Other rows take the one that their radio sends."""
    is_blank = np.array([not target_name(name) for name in serials.names])[serials.codes]
    pairs = np.unique((addresses.codes * len(serials.names) + serials.codes)[~is_blank])
    address, serial = np.divmod(pairs, len(serials.names))
    counts = np.bincount(address, minlength=len(addresses.names))
    # An address that goes with several serial numbers is the receiver's own, and names nothing.
    names = [*serials.names, *addresses.names, ""]
    codes = np.where(counts > 1, len(names) - 1, len(serials.names) + np.arange(len(counts)))
    sole = (counts[address] == 1) & np.array(list(map(bool, addresses.names)))[address]
    codes[address[sole]] = serial[sole]
    return Labels(np.where(is_blank, codes[addresses.codes], serials.codes), names)
