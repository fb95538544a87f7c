"""From a table with one report in each row to a log."""

import numpy as np

from uavwatch.intake.detections import DETECTION, LARGEST_VALUE, Detections
from uavwatch.logs.log import Log
from uavwatch.logs.tables import geographic, polar, units
from uavwatch.logs.tables.columns import choose_columns
from uavwatch.logs.tables.headings import ANGLES, LENGTHS, SPEEDS
from uavwatch.logs.tables.motion import Motion
from uavwatch.logs.tables.options import Reading, quoted
from uavwatch.logs.tables.rows import Labels, gather
from uavwatch.logs.tables.sheet import Sheet
from uavwatch.logs.tables.vocabulary import points_down
from uavwatch.site.frame import Origin
from uavwatch.support.arrays import Flags, Floats, Ints

DEFAULT_SENSOR, DEFAULT_TARGET = "log", "uav1"
_VELOCITY = ("vx", "vy", "vz")


def read_flight(sheet: Sheet, origin: Origin | None, reading: Reading) -> Log:
    flight = _Flight(sheet, reading)
    flight.mark_bad_rows()
    flight.convert_time()
    flight.convert_position()
    polar.convert_polar(flight.values, flight.headings, flight.faults.sound, reading)
    origin = flight.convert_fixes(origin)
    motion = flight.motion()
    flight.convert_velocity(motion)
    preset = "outdoor" if origin or polar.is_outdoors(flight.values) else motion.preset()
    del motion  # it would keep columns alive while they are copied
    detections = flight.detections()
    return Log(reading.path.name, detections, origin, preset, tuple(reading.notes))


class _Flight:
    """The columns of a log, by field, on their way to metres and seconds."""

    def __init__(self, sheet: Sheet, reading: Reading) -> None:
        self.reading, self.line = reading, sheet.line
        self.columns = choose_columns(sheet, reading)
        self.headings = self.columns.headings
        places = dict(self.columns.places)
        named = {field: places.pop(field) for field in ("sensor", "target") if field in places}
        dated = [places.pop(field) for field in ("date", "time") if self.columns.text_time and field in places]
        rows = gather(sheet, reading, places.values(), named.values(), dated)
        self.faults, self.short, count = rows.faults, rows.short, len(rows.short)
        self.absent = np.broadcast_to(np.nan, count)
        self.values = {field: rows.numbers[column] for field, column in places.items()}
        if rows.dates is not None:
            self.values["time"] = rows.dates
        self.clock = "time" if "time" in self.values else "frame"
        labels = {field: rows.labels[column] for field, column in named.items()}
        sensors = labels.get("sensor", Labels.constant("", count))
        self.sensors = Labels(sensors.codes, [name or DEFAULT_SENSOR for name in sensors.names])
        self.targets = labels.get("target", Labels.constant("" if named else DEFAULT_TARGET, count))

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
        faults.mark(np.isnan(self[self.clock]), "no time")
        for first, second in [("x", "y"), ("lat", "lon")] + [("vx", "vy")] * self.columns.sure_velocity:
            faults.mark(np.isnan(self[first]) != np.isnan(self[second]), f"only one of {first} and {second}")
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
        elif not self.columns.text_time:
            self.values["time"] = units.seconds_from_numbers(
                self["time"], self.faults.sound, self.headings["time"], self.columns.native, self.reading
            )
        units.mark_stray_times(self["time"], self.faults)

    def convert_position(self) -> None:
        shared = self.headings["x"].unit if "x" in self.values else ""
        for field in ("x", "y", "z", "alt", "height"):
            if field in self.values:
                heading = self.headings[field]
                size = units.stated_length(heading.unit or shared, self.reading) or 1.0
                self._scale(field, -size if field == "z" and points_down(heading) else size)
        if "x" not in self.values:
            return
        if self._y_is_up():
            if "z" not in self.values:
                raise self.reading.error(f"line {self.line}: --up y needs a z column")
            self.values["y"], self.values["z"] = -self["z"], self["y"]
            self.faults.mark(np.isnan(self["x"]) != np.isnan(self["y"]), "only one of x and z")
        if not units.stated_length(shared, self.reading):
            units.assume_metres(self.headings["x"].text, self.motion().speed(), self.columns.native, self.reading)

    def convert_fixes(self, origin: Origin | None) -> Origin | None:
        """Fill in x, y and z from latitude and longitude, and return the origin if any went through it."""
        if "lat" not in self.values:
            return None
        lat, lon = self._degrees()
        fixed = geographic.is_fix(lat, lon) & self.faults.sound
        local = np.isfinite(self["x"]) & self.faults.sound
        if origin is None and local.any():
            self.faults.mark(fixed & ~local, "lat and lon among x and y need a site with an origin", damage=False)
            return None
        if not fixed.any():
            return None
        height = self["z"] if "z" in self.values else self["height"]
        origin = origin or geographic.origin_at_start(
            lat, lon, self["alt"], height, self._in_time_order(fixed), self.reading
        )
        x, y = self["x"].copy(), self["y"].copy()
        x[fixed], y[fixed] = origin.to_local(lat[fixed], lon[fixed])
        z = np.where(fixed, geographic.heights(self["alt"], height, origin, self.reading), self["z"])
        self.values |= {"x": x, "y": y, "z": z}
        return origin

    def _degrees(self) -> tuple[Floats, Floats]:
        lat, lon = self.values.pop("lat"), self.values.pop("lon")
        size = ANGLES.get(self.headings["lat"].unit)
        known = np.maximum(np.abs(lat), np.abs(lon))[self.faults.sound & np.isfinite(lat) & (lat != 0)]
        if size is None and len(known) and np.median(known) > 1e5 and (known == np.round(known)).all():
            size = ANGLES["dege7"]
            self.reading.note("lat and lon were read as whole numbers of 1e-7 degrees")
        for field in ("alt", "height"):
            if field in self.values and not units.stated_length(self.headings[field].unit, self.reading):
                name = self.headings[field].text
                if size == ANGLES["dege7"]:
                    raise units.ask_length(name, "logs in 1e-7 degrees often use millimetres", self.reading)
                units.assume_metres(name, 0.0, self.columns.native and field == "alt", self.reading)
        return lat * (size or 1.0), lon * (size or 1.0)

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
        if self.columns.sure_velocity:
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
        path = self.sensors.codes * len(self.targets.names) + self.targets.codes
        return Motion(self["time"], self["x"], self["y"], path, self.faults.sound)

    def detections(self) -> Detections:
        measured = np.isfinite(self["x"]) | np.isfinite(self["vx"]) | np.isfinite(self["azimuth"])
        if self.columns.native:
            measured |= np.isfinite(self["z"]) | np.isfinite(self["vz"])
        self.faults.mark(~measured, "no position", damage=False)
        self.faults.report()
        rows = self._in_time_order(self.faults.sound)
        values = np.empty(len(rows), DETECTION)
        for field in DETECTION.names or ():
            values[field] = self.values.pop(field, self.absent)[rows]
        return Detections(values, self.sensors.take(rows), self.targets.take(rows))

    def _scale(self, field: str, size: float) -> None:
        if size != 1.0:
            self.values[field] = self[field] * size
        self.faults.mark(np.abs(self[field]) > LARGEST_VALUE, f"{quoted(self.headings[field].text)} is too large")

    def _y_is_up(self) -> bool:
        return self.reading.options.up == "y" and "x" in self.headings and not self.columns.compass

    def _in_time_order(self, wanted: Flags) -> Ints:
        rows = np.flatnonzero(wanted)
        return rows[np.argsort(self["time"][rows], kind="stable")]
