"""Reports as their sensors gave them, singly and in batches."""

import math
import sys
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np

from uavwatch.intake.fates import Fate
from uavwatch.intake.refusals import Refusals
from uavwatch.support.arrays import Floats, Ints, Names

NAN = math.nan


class Identity(NamedTuple):
    """Who is flying, as far as one message says. `operator` is the operator's registration, `label` a callsign or the
    like. The pilot's position is where the drone took off if `at_take_off`.
    """

    serial: str = ""
    operator: str = ""
    model: str = ""
    label: str = ""
    pilot_lat: float = NAN
    pilot_lon: float = NAN
    at_take_off: bool = False

    @classmethod
    def of(cls, given: Mapping[str, Any]) -> Self:
        """The reverse of `given`."""
        return cls(*(type(blank)(given.get(field, blank)) for field, blank in cls._field_defaults.items()))

    def given(self) -> dict[str, object]:
        """The fields that are known, for JSON."""
        return {field: value for field, value in zip(self._fields, self, strict=True) if value and value == value}

    @property
    def has_pilot(self) -> bool:
        """Receivers write 0, 0 for a position that they do not know."""
        lat, lon = abs(self.pilot_lat), abs(self.pilot_lon)
        return lat <= 90 and lon <= 180 and lat + lon > 0

    @property
    def has_live_pilot(self) -> bool:
        return self.has_pilot and not self.at_take_off

    def differs_from(self, other: Identity) -> bool:
        return bool(self.serial and other.serial) and self.serial.casefold() != other.serial.casefold()

    def over(self, earlier: Identity | None) -> Identity:
        """This, with its gaps filled from what was said before, unless that was of another serial number."""
        if earlier is None or self.differs_from(earlier):
            earlier = _NOBODY
        place = self if self.has_pilot and not (self.at_take_off and earlier.has_live_pilot) else earlier
        return Identity(
            self.serial or earlier.serial,
            self.operator or earlier.operator,
            self.model or earlier.model,
            self.label or earlier.label,
            place.pilot_lat,
            place.pilot_lon,
            place.at_take_off,
        )

    def tidied(self) -> Identity | None:
        """With short, printable text and no impossible position. None if that leaves nothing."""
        texts = _tidy(self.serial), _tidy(self.operator), _tidy(self.model), _tidy(self.label)
        if self.has_pilot:
            return Identity(*texts, float(self.pilot_lat), float(self.pilot_lon), bool(self.at_take_off))
        return Identity(*texts) if any(texts) else None


_NOBODY = Identity()
_LONGEST_TEXT = 64


def _tidy(text: str) -> str:
    text = text[:_LONGEST_TEXT]
    return (text if text.isprintable() else "".join(filter(str.isprintable, text))).strip()


def identity_column(identities: Sequence[Identity | None]) -> Names | None:
    """None if no row has one."""
    return np.fromiter(identities, object, len(identities)) if any(identities) else None


class Report(NamedTuple):
    """A report as its sensor gave it, in SI units. NaN means not given.

    x, y and z are measured from `lat` and `lon` if those are given, and otherwise from the sensor. They are along
    the sensor's axes, or east, north and up if `north_up`.

    Attributes
    ----------
    time : on the sensor's own clock, whatever that reads.
    alt, ellipsoid, height : above sea level, the WGS-84 ellipsoid, and the ground.
    delay : how old the sensor says that the report already is.
    kind, confidence : the `Kind` that the sensor takes it for, and how sure it is, up to 1 or up to 100.
    past_hour : `time` is the seconds past the hour in UTC.
    simulated : it comes from the simulator, or the sensor flags it as a test target.
    emitter : the radio or component that it came from, where two may give one name. Each has its own clock.
    """

    target: str
    time: float = NAN
    x: float = NAN
    y: float = NAN
    z: float = NAN
    vx: float = NAN
    vy: float = NAN
    vz: float = NAN
    lat: float = NAN
    lon: float = NAN
    alt: float = NAN
    ellipsoid: float = NAN
    height: float = NAN
    delay: float = 0.0
    north_up: bool = False
    range: float = NAN
    azimuth: float = NAN
    elevation: float = NAN
    radial_speed: float = NAN
    accuracy: float = NAN
    kind: float = NAN
    confidence: float = NAN
    past_hour: bool = False
    simulated: bool = False
    emitter: str = ""
    identity: Identity | None = None

    @property
    def located(self) -> bool:
        return not (math.isnan(self.x) and math.isnan(self.lat) and math.isnan(self.azimuth))


_NUMBERS = Report._fields[1 : Report._fields.index("emitter")]
_ZERO_IF_ABSENT = ("delay", "north_up", "past_hour", "simulated")


@dataclass(frozen=True)
class Labels:
    """A column of names, as a code for each row and the name behind each code."""

    codes: Ints
    names: list[str]

    @classmethod
    def constant(cls, name: str, count: int) -> Self:
        return cls(np.zeros(count, np.int64), [name])

    @classmethod
    def of(cls, names: Iterable[str]) -> Self:
        known: dict[str, int] = {}
        return cls(np.array([known.setdefault(name, len(known)) for name in names], np.int64), list(known))

    def take(self, rows: Ints) -> Names:
        return np.array([sys.intern(name) for name in self.names], object)[self.codes[rows]]


@dataclass
class Reports:
    """A batch for the intake, one report in each row. The intake uses up its `numbers`.

    Attributes
    ----------
    numbers : columns named as the fields of a `Report`. One that no row gives may be left out.
    refusals : the rows that cannot be used. The reader enters those that it could not read, and the intake the rest.
    arrivals : when each came, on our clock. None if the time stamps are all there is.
    by_field_names : the reports were read by their field names, so x, y and lat, lon are two ways to give one position.
    identities : each row's `Identity` or None. None if no row has one.
    """

    numbers: dict[str, Floats]
    sensors: Labels
    targets: Labels
    refusals: Refusals
    arrivals: Floats | None = None
    emitters: Sequence[str] | None = None
    by_field_names: bool = False
    identities: Names | None = None

    @classmethod
    def of(
        cls,
        reports: Sequence[Report],
        sensors: str | Sequence[str],
        arrivals: Sequence[float] | None = None,
        by_field_names: bool = False,
    ) -> Self:
        count = len(reports)
        table = np.array([report[1 : len(_NUMBERS) + 1] for report in reports], float).reshape(count, len(_NUMBERS))
        absent = np.isnan(table).all(axis=0).tolist()
        numbers = {field: table[:, column] for column, field in enumerate(_NUMBERS) if not absent[column]}
        for field in _ZERO_IF_ABSENT:
            if field in numbers and not np.count_nonzero(numbers[field]):
                del numbers[field]
        return cls(
            numbers,
            Labels.constant(sensors, count) if isinstance(sensors, str) else Labels.of(sensors),
            Labels.of(report.target for report in reports),
            Refusals(count),
            None if arrivals is None else np.array(arrivals, float),
            [report.emitter for report in reports],
            by_field_names,
            identity_column([report.identity for report in reports]),
        )

    def refused(self, rows: Ints) -> list[tuple[str, Fate] | None]:
        """The sensor and the fate under which the account has each of these refused rows; None for a blank row."""
        fates = [reason.fate for reason in self.refusals.reasons]
        columns = self.sensors.take(rows), self.refusals.codes[rows], self["simulated"][rows] > 0
        return [
            (sensor, Fate.SIMULATED if simulated else fate) if (fate := fates[code]) else None
            for sensor, code, simulated in zip(*(column.tolist() for column in columns), strict=True)
        ]

    def __len__(self) -> int:
        return len(self.sensors.codes)

    def __getitem__(self, field: str) -> Floats:
        return self.numbers[field] if field in self.numbers else np.full(len(self), np.nan)
