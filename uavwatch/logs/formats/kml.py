"""Flights in KML and KMZ: tracks, or points that each have a time."""

import math
import re
import zipfile
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from typing import IO

import numpy as np

from uavwatch.intake.moments import read_moment
from uavwatch.logs.formats.admitting import log_of
from uavwatch.logs.formats.base import Format, Progress, Start, check_count, check_size
from uavwatch.logs.formats.series import Gathered, Series, number
from uavwatch.logs.formats.timing import timed
from uavwatch.logs.formats.unreadable import ZONES
from uavwatch.logs.formats.xml_stream import Element, elements, root_of
from uavwatch.logs.log import Log
from uavwatch.logs.remarks import warning
from uavwatch.logs.tables.options import Reading
from uavwatch.support.arrays import Floats
from uavwatch.support.files import decode_text
from uavwatch.support.wording import plural
from uavwatch.support.workbook import ZIP_DAMAGE

_ZIP = b"PK\x03\x04"
_COLUMNS = ("line", "time", "lat", "lon", "alt", "height")
_DATUMS = {"absolute": "alt", "relativetoground": "height", "relativetoseafloor": "height"}
_MODEL_PLACE = ("longitude", "latitude", "altitude")
_TRACK = re.compile(r"<(\w+:)?Track[\s>]")
_LOOK_AHEAD = 4 << 20  # bytes in which a dropped file must show a flight
_FEWEST_POINTS = 3


class _Flights:
    """What a document holds, gathered as its elements end."""

    def __init__(self, reading: Reading) -> None:
        self.tracks: list[Series] = []
        self.lines: list[Series] = []
        self.points: list[Series] = []
        self.polygons = self._count = 0
        self._reading = reading
        self._model: dict[str, str] = {}
        self._folder_names: dict[int, str] = {}
        self._folder_points: dict[int, tuple[Gathered, list[str]]] = defaultdict(lambda: (Gathered(_COLUMNS), []))
        self._start_placemark()

    def _start_placemark(self) -> None:
        self._name, self._time, self._shared_mode, self._mode = "", math.nan, "", ""
        self._shapes: list[tuple[str, str, dict[str, Floats]]] = []
        self._times, self._places = Gathered(("time",)), Gathered(("line", "lon", "lat", "up"))

    def take(self, element: Element) -> None:
        tags, _, text, line = element
        above, parent, tag = ("", "", *tags)[-3:]
        if parent == "track" and tag == "when":
            self._times.add(read_moment(text)[0])
            check_count(len(self._times), self._reading)
        elif parent == "track" and tag == "coord":
            self._add_place(line, text.replace(",", " ").split())
        elif parent in ("point", "linestring") and tag == "coordinates":
            for place in re.sub(r" ?, ?", ",", " ".join(text.split())).split():
                self._add_place(line, place.split(","))
        elif "model" in tags and "track" not in tags:
            self._take_model(tag, text, line)
        elif tag == "altitudemode" and parent in ("track", "point", "linestring"):
            self._mode = text.lower()
        elif tag == "altitudemode" and parent == "multitrack":
            self._shared_mode = text.lower()
        elif tag in ("track", "point", "linestring"):
            self._end_shape(tag, line)
        elif above == "placemark" and (parent, tag) in (("timestamp", "when"), ("timespan", "begin")):
            self._time = read_moment(text)[0]
        elif tag == "name" and parent == "placemark":
            self._name = text
        elif tag == "name" and parent in ("folder", "document"):
            self._folder_names[len(tags) - 1] = text
        elif tag == "placemark":
            self._end_placemark(len(tags) - 1)
        elif tag in ("folder", "document", "kml"):
            self._end_folder(len(tags))
        self.polygons += tag == "polygon"

    def _take_model(self, tag: str, text: str, line: int) -> None:
        """Mission Planner draws the aircraft at each moment."""
        if tag == "model":
            self._add_place(line, [self._model.pop(name, "") for name in _MODEL_PLACE])
            self._end_shape("point", line)
        elif tag == "altitudemode":
            self._mode = text.lower()
        elif tag in _MODEL_PLACE:
            self._model[tag] = text

    def _add_place(self, line: int, cells: list[str]) -> None:
        self._count += 1
        check_count(self._count, self._reading)
        values = map(number, [*cells, "", "", ""][:3]) if len(cells) in (0, 2, 3) else [math.inf] * 3
        self._places.add(line, *values)

    def _end_shape(self, tag: str, line: int) -> None:
        times = self._times.columns()["time"]
        if len(times) and len(times) != len(self._places):
            self._reading.note(
                warning(
                    f"line {line}: {plural(len(times), 'time')} and {plural(len(self._places), 'position')} "
                    "were paired from the first, and the rest left out"
                )
            )
        columns = self._places.columns()
        columns["time"] = np.concatenate([times, np.full(len(self._places), np.nan)])[: len(self._places)]
        if len(self._places):
            self._shapes.append((tag, self._mode, columns))
        self._mode, self._times, self._places = "", Gathered(self._times.names), Gathered(self._places.names)

    def _end_placemark(self, depth: int) -> None:
        for tag, mode, columns in self._shapes:
            up = columns.pop("up")
            if datum := _DATUMS.get(mode or self._shared_mode):
                columns[datum] = up
            series = Series("track", columns, target=self._name)
            if tag != "point":
                (self.tracks if tag == "track" else self.lines).append(series)
            elif not math.isnan(self._time):
                rows, names = self._folder_points[depth]
                rows.add(*(self._time if name == "time" else series[name][0] for name in _COLUMNS))
                names.append(self._name)
        self._start_placemark()

    def _end_folder(self, depth: int) -> None:
        name = self._folder_names.pop(depth, "")
        if depth in self._folder_points:
            rows, names = self._folder_points.pop(depth)
            self.points += _by_drone(Series("points", rows.columns(), target=name), names)


def _by_drone(points: Series, names: list[str]) -> list[Series]:
    """A folder's points are one drone, unless a few names recur side by side."""
    rows: dict[str, list[int]] = defaultdict(list)
    for row, name in enumerate(names):
        rows[name].append(row)
    if min(map(len, rows.values())) < _FEWEST_POINTS:
        return [points]
    parts = [
        replace(points, numbers={column: values[own] for column, values in points.numbers.items()}, target=name)
        for name, own in rows.items()
    ]
    spans = sorted((part.time.min(), part.time.max()) for part in parts)
    return parts if len(parts) == 1 or any(later[0] <= earlier[1] for earlier, later in pairwise(spans)) else [points]


def _documents(path: Path) -> Iterator[tuple[IO[bytes], int]]:
    with path.open("rb") as file:
        is_archive = file.read(len(_ZIP)) == _ZIP
        file.seek(0)
        if not is_archive:
            yield file, path.stat().st_size
            return
        with zipfile.ZipFile(file) as archive:
            for info in archive.infolist():
                if info.filename.lower().endswith(".kml") and "__MACOSX" not in info.filename and info.file_size:
                    if info.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                        raise ValueError("its method of compression is not deflate")
                    with archive.open(info) as member:
                        yield member, info.file_size


def _read(reading: Reading, progress: Progress) -> Log:
    check_size(reading.path.stat().st_size, reading)
    found, unzipped = _Flights(reading), 0
    try:
        for file, size in _documents(reading.path):
            check_size(unzipped := unzipped + size, reading)
            for element in elements(file, size, reading, progress):
                found.take(element)
    except ZIP_DAMAGE as error:
        raise reading.error(f"the KMZ cannot be unzipped ({error})") from None
    kinds = {"track": found.tracks, "set of timed points": found.points, "line with no times": found.lines}
    flights = next(filter(None, kinds.values()), [])
    if not flights or (flights is found.lines and found.polygons and not reading.options.rate):
        raise reading.error(ZONES if found.polygons else "; ".join([*reading.notes, "holds no track or timed point"]))
    if left_out := [f"{kind} ({len(each):,})" for kind, each in kinds.items() if each and each is not flights]:
        reading.note(f"left out beside the flight: {', '.join(left_out)}")
    if not all(np.isfinite(np.fmax(each["alt"], each["height"])).any() for each in flights):
        reading.note(
            warning("a path is drawn on the ground, with no altitudeMode that gives heights, so they are unknown")
        )
    return log_of(timed(flights, reading), reading)


def _recognises(start: Start) -> bool:
    if not start.head.startswith(_ZIP):
        return root_of(start.text) == "kml"
    try:
        return any(True for _ in _documents(start.path))
    except ZIP_DAMAGE:
        return b".kml" in start.head[:200].lower()


def _holds_flight(path: Path) -> bool:
    try:
        text = next((decode_text(file.read(_LOOK_AHEAD)) for file, _ in _documents(path)), "")
    except ZIP_DAMAGE:
        return False
    times, points = text.count("<when>") + text.count("<begin>"), text.count("<Point") + text.count("<Model")
    has_timed_points = min(times, points) >= _FEWEST_POINTS
    return bool(_TRACK.search(text)) or (has_timed_points and "<Polygon" not in text)


FORMAT = Format(
    name="kml", title="KML", suffixes=(".kml", ".kmz"), recognises=_recognises, read=_read, holds_flight=_holds_flight
)
