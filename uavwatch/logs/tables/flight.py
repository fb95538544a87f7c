"""From a table with one report in each row to reports in metres and seconds."""

import numpy as np

from uavwatch.intake import plausibility
from uavwatch.intake.detections import LARGEST_VALUE
from uavwatch.intake.fates import Fate
from uavwatch.intake.headings import ANGLES, LENGTHS, SPEEDS, TICKS_PER_SECOND
from uavwatch.intake.identity import quoted
from uavwatch.intake.report import Labels, Reports
from uavwatch.intake.vocabulary import points_down, unit_of_time
from uavwatch.logs.admission import admit
from uavwatch.logs.checks.fixes import leave_out_bad_fixes
from uavwatch.logs.checks.identity import join_renamed
from uavwatch.logs.checks.streams import rough_places
from uavwatch.logs.log import Log
from uavwatch.logs.remarks import guess
from uavwatch.logs.tables import clocks, doubts, geographic, polar, units
from uavwatch.logs.tables.fields import read_fields
from uavwatch.logs.tables.motion import Motion
from uavwatch.logs.tables.options import Reading
from uavwatch.logs.tables.senders import DEFAULT_TARGET
from uavwatch.logs.tables.sheet import Sheet
from uavwatch.site.frame import Origin
from uavwatch.support.arrays import Flags, Floats, Ints

_VELOCITY = ("vx", "vy", "vz")


def read_flight(sheet: Sheet, origin: Origin | None, reading: Reading) -> Log:
    flight = _Flight(sheet, reading)
    flight.mark_bad_rows()
    flight.convert_time()
    flight.convert_position()
    polar.convert_polar(flight.values, flight.headings, flight.faults.sound, reading)
    flight.convert_degrees()
    flight.check_rows()
    flight.check_heights()
    motion = flight.motion()
    flight.check_lengths(motion)
    flight.convert_velocity(motion)
    origin = flight.find_origin(origin)
    preset = "outdoor" if origin or polar.is_outdoors(flight.values) else motion.preset()
    reading.raise_questions()
    del motion  # it would keep columns alive while they are copied
    return flight.faults.finish(admit(reading.path.name, flight.reports(), reading.site, origin), preset)


class _Flight:
    """The columns of a log, by field, on their way to metres and seconds."""

    def __init__(self, sheet: Sheet, reading: Reading) -> None:
        self.reading, self.table = reading, read_fields(sheet, reading)
        self.columns, self.headings, self.values = self.table.columns, self.table.headings, self.table.values
        self.faults, self.short, self.line = self.table.faults, self.table.short, sheet.line
        self.sensors, self.targets = self.table.sensors, self.table.targets
        self.absent = np.broadcast_to(np.nan, len(self.short))
        self.clock = "time" if "time" in self.values else "frame"
        self.one_drone = not self.headings.keys() & {"sensor", "target"} and not reading.sender

    def __getitem__(self, field: str) -> Floats:
        return self.values.get(field, self.absent)

    def mark_bad_rows(self) -> None:
        faults = self.faults
        faults.ignore(~self.short & np.logical_and.reduce([np.isnan(values) for values in self.values.values()]))
        self._mark_short_rows()
        for field, values in self.values.items():
            if field not in _VELOCITY or self.columns.sure_velocity:
                kind = "a time" if field == "time" else "a finite number"
                faults.mark(np.isinf(values), f"{quoted(self.headings[field].text)} is not {kind}")
        faults.mark(np.isnan(self[self.clock]), "no time", Fate.NO_TIME)
        sure = {field: self[field] for field in self.values if field not in _VELOCITY or self.columns.sure_velocity}
        plausibility.mark_half_pairs(sure, faults.refusals)
        faults.check()

    def _mark_short_rows(self) -> None:
        # Some writers leave off every row's empty cells. A few short rows are damage instead.
        whole = self.short & (
            np.isfinite(self["y"]) | np.isfinite(self["lon"]) | np.isfinite(self["vy"]) | np.isfinite(self["azimuth"])
        )
        if whole.sum() >= max(3, len(whole) // 4):
            self.reading.note("many rows end early, and their missing cells were read as empty")
            self.short[:-1] = False
            self.short[-1] &= self.reading.ends_mid_line
        self.faults.mark(self.short, "fewer cells than the header")

    def convert_time(self) -> None:
        if self.clock == "frame":
            self.values["time"] = self.values.pop("frame") / units.frame_rate(None, self.line, self.reading)
        elif not self.table.text_time:
            self.values["time"] = self._seconds()
        plausibility.mark_stray_times(self["time"], self.faults.refusals)
        clocks.keep_to_one_clock(self["time"], self.sensors, self.faults, self.reading)

    def _seconds(self) -> Floats:
        time, heading, reading, calendar = self["time"], self.headings["time"], self.reading, self.table.calendar
        if (mixed := clocks.from_mixed_units(time, self.faults.sound, reading)) is not None:
            return mixed
        if unit := reading.options.time_unit or unit_of_time(heading) or (calendar.unit() if calendar else ""):
            seconds = time / TICKS_PER_SECOND[unit]
            return calendar.dated(seconds, unit, reading) if calendar else seconds
        return units.seconds_from_numbers(time, self.faults.sound, heading, self.columns.native, reading)

    def convert_position(self) -> None:
        shared = self.headings["x"].unit if "x" in self.values else ""
        for field in ("x", "y", "z", "alt", "ellipsoid", "height"):
            if field in self.values:
                heading = self.headings[field]
                size = units.stated_length(heading.unit or shared, self.reading) or 1.0
                self._scale(field, -size if field == "z" and points_down(heading) else size)
        if "x" not in self.values:
            return
        if self._y_is_up():
            if "z" not in self.values:
                raise self.reading.error(
                    f"line {self.line}: with y up, a z column is needed; pass --up z if y is not up"
                )
            self.values["y"], self.values["z"] = -self["z"], self["y"]
            self.faults.mark(np.isnan(self["x"]) != np.isnan(self["y"]), "only one of x and z", Fate.IMPLAUSIBLE)
        elif self._is_ned():
            self.values["x"], self.values["y"] = self["y"], self["x"]
            if "z" in self.headings and "z" in self.headings["z"].words and not points_down(self.headings["z"]):
                self.values["z"] = -self["z"]
            if not self.reading.options.axes:
                self.reading.note(guess("x, y, z were read as north, east, down; pass --axes enu if they are not"))

    def check_heights(self) -> None:
        sound = self.faults.sound
        for field in ("z", "height"):
            if field in self.values and field in self.headings and not self._is_ned():
                fall = doubts.fall_of_ground(self["x"], self["y"], self["lat"], self["lon"], sound, self.reading)
                if doubts.is_no_height(field, self[field][sound], self.headings[field], fall, self.reading):
                    self.values[field] = self.absent
        if "alt" in self.headings and doubts.may_be_feet(self["alt"][sound], self.headings["alt"], self.reading):
            for field in ("alt", "height"):
                if field in self.headings and not self.headings[field].unit:
                    self.values[field] = self.absent

    def convert_degrees(self) -> None:
        if "lat" in self.values:
            self.values["lat"], self.values["lon"] = self._degrees()
        elif self.table.reference and "x" in self.values:
            geographic.place_by_reference(self.values, self.table.reference, self.reading)

    def check_rows(self) -> None:
        """Leave out bad fixes, and make the names match the drones."""
        reading, named = self.reading, self.headings.get("target")
        targets = Labels.constant(DEFAULT_TARGET, len(self.short)) if self.one_drone else self.targets
        reports = Reports(self.values, self.sensors, targets, self.faults.refusals)
        notes = leave_out_bad_fixes(reports, self.table.quality)
        is_stated = named is not None and (named.name == "target" or "target" in reading.options.columns)
        is_serial = "serial" in self.headings and self.headings["serial"] is named
        if not is_stated and not (is_serial and len(targets.names) > 1):
            self.one_drone &= not doubts.tell_drones_apart(reports, reading)
        if named and not reading.sender and "serial" not in self.headings:
            notes += join_renamed(reports, is_stated)
        self.targets = reports.targets
        reading.notes += notes

    def check_lengths(self, motion: Motion) -> None:
        if "x" in self.headings:
            doubts.doubt_degrees(self["x"][self.faults.sound], self["y"][self.faults.sound], self.reading)
        if "x" in self.values and not units.stated_length(self.headings["x"].unit, self.reading):
            units.assume_metres(self.headings["x"].text, motion.speed(), self.columns.native, self.reading)
        else:
            doubts.doubt_speed(motion, self.reading)

    def find_origin(self, origin: Origin | None) -> Origin | None:
        """The origin, if any latitudes can be placed by it."""
        if "lat" not in self.values:
            return None
        lat, lon = self["lat"], self["lon"]
        fixed = plausibility.is_fix(lat, lon) & self.faults.sound
        if not fixed.any() or (origin is None and (np.isfinite(self["x"]) & self.faults.sound).any()):
            return None
        height = self["z"] if "z" in self.values else self["height"]
        alt = geographic.above_sea(lat, lon, self["alt"], self.values.get("ellipsoid"), fixed)
        origin = origin or geographic.origin_at_start(lat, lon, alt, height, self._in_time_order(fixed), self.reading)
        geographic.note_heights(alt, height, origin, self.reading)
        return origin

    def _degrees(self) -> tuple[Floats, Floats]:
        lat, lon = self.values.pop("lat"), self.values.pop("lon")
        size = ANGLES.get(self.headings["lat"].unit)
        known = np.maximum(np.abs(lat), np.abs(lon))[self.faults.sound & np.isfinite(lat) & (lat != 0)]
        if size is None and len(known) and np.median(known) > 1e5 and (known == np.round(known)).all():
            size = ANGLES["dege7"]
            self.reading.note(guess("lat and lon were read as whole numbers of 1e-7 degrees"))
        for field in ("alt", "ellipsoid", "height"):
            if field in self.values and not units.stated_length(self.headings[field].unit, self.reading):
                name = self.headings[field].text
                if size == ANGLES["dege7"]:
                    units.ask_length(name, "logs in 1e-7 degrees often use millimetres", self.reading)
                units.assume_metres(name, 0.0, self.columns.native and field != "height", self.reading)
        lat, lon = lat * (size or 1.0), lon * (size or 1.0)
        if "x" not in self.values:
            geographic.refuse_out_of_range(lat[self.faults.sound], lon[self.faults.sound], self.reading)
        return lat, lon

    def convert_velocity(self, motion: Motion) -> None:
        if "vx" not in self.values:
            return
        position = self.headings["x"].unit if "x" in self.headings else ""
        length = LENGTHS.get(self.reading.options.length_unit or position, 1.0) if "x" in self.headings else 1.0
        fields = [field for field in _VELOCITY if field in self.values]
        for field in fields:
            heading = self.headings[field]
            unit = heading.unit or self.headings["vx"].unit
            size = SPEEDS.get(unit, 1.0 if unit == "ms" else length)  # vx_ms is in m/s
            self.values[field] = self[field] * (-size if field == "vz" and points_down(heading) else size)
        if self._y_is_up():
            self.values["vy"], self.values["vz"] = -self["vz"], self["vy"]
        elif self._is_ned() and "x" in self.headings["vx"].words:
            self.values["vx"], self.values["vy"], self.values["vz"] = self["vy"], self["vx"], -self["vz"]
        if doubts.contradicts_units(motion, self["vx"], self["vy"], self.reading):
            self.values |= dict.fromkeys(_VELOCITY, self.absent)
        elif self.columns.sure_velocity:
            for field in fields:
                self._scale(field, 1.0)
            if length != 1.0 and self.headings["vx"].unit not in SPEEDS:
                self.reading.note("the velocity gives no unit, and was read in that of the position, per second")
        elif not motion.agrees_with(self["vx"], self["vy"]):
            self.reading.note(
                f"{quoted(self.headings['vx'].text)} was left out, as it does not follow the position; "
                "pass --column vx=HEADER to use it"
            )
            self.values |= dict.fromkeys(_VELOCITY, self.absent)
        whole = (np.abs(self["vx"]) <= LARGEST_VALUE) & (np.abs(self["vy"]) <= LARGEST_VALUE)
        for field in _VELOCITY:
            if field in self.values and not (field == "vz" and self.columns.sure_velocity):
                self.values[field] = np.where(whole & (np.abs(self[field]) <= LARGEST_VALUE), self[field], np.nan)

    def motion(self) -> Motion:
        path, x, y = self.sensors.codes * len(self.targets.names) + self.targets.codes, self["x"], self["y"]
        if "lat" in self.values and np.isnan(x).all():
            x, y = rough_places(x, y, self["lat"], self["lon"])
        return Motion(self["time"], x, y, path, self.faults.sound)

    def reports(self) -> Reports:
        """Hands over the columns."""
        filled = np.logical_or.reduce([~np.isnan(self[field]) for field in self.values if field != "time"])
        if not self.columns.native:  # there a height alone is what is left of a lost position
            measured = np.logical_or.reduce([np.isfinite(self[field]) for field in ("x", "lat", "vx", "azimuth")])
            self.faults.mark(filled & ~measured, "no position", Fate.NO_FIX)
        self.values |= self.table.classes
        targets = Labels(filled.astype(np.int64), ["", DEFAULT_TARGET]) if self.one_drone else self.targets
        return Reports(
            self.values,
            self.sensors,
            targets,
            self.faults.refusals,
            by_field_names=True,
            identities=self.table.identities,
        )

    def _scale(self, field: str, size: float) -> None:
        if size != 1.0:
            self.values[field] = self[field] * size
        plausibility.mark_too_large(self[field], quoted(self.headings[field].text), self.faults.refusals)

    def _y_is_up(self) -> bool:
        return self.reading.options.up == "y" and "x" in self.headings and not self.columns.compass

    def _is_ned(self) -> bool:
        axes = self.reading.options.axes
        return (axes == "ned" if axes else self.table.is_ned) and "x" in self.headings and not self.columns.compass

    def _in_time_order(self, wanted: Flags) -> Ints:
        rows = np.flatnonzero(wanted)
        return rows[np.argsort(self["time"][rows], kind="stable")]
