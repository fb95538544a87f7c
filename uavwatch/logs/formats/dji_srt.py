"""The subtitles that DJI aircraft write beside a video. Nearly every model has its own dialect."""

import math
import re
from collections.abc import Iterable, Iterator
from contextlib import closing

import numpy as np

from uavwatch.intake.moments import read_moment
from uavwatch.logs.formats.admitting import log_of
from uavwatch.logs.formats.base import Format, Progress, check_count
from uavwatch.logs.formats.series import Gathered, Series, number
from uavwatch.logs.log import Log
from uavwatch.logs.remarks import warning
from uavwatch.logs.tables.options import Reading
from uavwatch.logs.tables.text import Chunk, read_chunks
from uavwatch.support.arrays import Floats
from uavwatch.support.units import EARTH_RADIUS, FOOT

_CUE = re.compile(r"(?<!\d)(\d{1,3}):(\d\d):(\d\d)[,.](\d{1,3}) *--> *\d")
_DATE = re.compile(r"(\d{4})[-./](\d\d?)[-./](\d\d?)[ T](\d\d?:\d\d:\d\d)(?:[,.:](\d{3})(?:[,.]?(\d{3}))?)?")
# Each value must be seen to end, or a file that is cut within one would give a wrong number.
_LATITUDE = re.compile(r"\[lat(?:itude)? ?: ?([^\]]{0,30})\]")
_LONGITUDE = re.compile(r"\[lon(?:gt?itude)? ?: ?([^\]]{0,30})\]")
_TRIPLE = re.compile(r"(?:gps|rtk) ?\(([^,()]{0,30}),([^,()]{0,30})(?:,([^()]{0,30}))?\)")
_COMPASS = re.compile(r"([nsew]) ?: ?(.*)")
_VALUE = r" ?[:=( ] ?([-+]?\d+(?:\.\d+)?) ?(m|ft)?(?=[\s,)\]<])"
_HEIGHT = re.compile(r"(?:rel_alt|barometer|hb|[ ,]h)" + _VALUE)
_ALTITUDE = re.compile(r"(?:abs_alt|altitude)" + _VALUE)
_COLUMNS = ("line", "cue", "date", "lat", "lon", "alt", "height")
_LONGEST_CUE = 20  # lines
_DRIFT = 2.0  # s between the video's clock and the calendar that shows a cut or a time-lapse
_COARSE_STEP = 1e-4  # degrees
_NEAR_SITE = 1.0  # degrees
_OTHER_GROUND = 5.0  # m


def _read(reading: Reading, progress: Progress) -> Log:
    rows = Gathered(_COLUMNS)
    with closing(read_chunks(reading, progress)) as chunks:
        for line, start, text in _cues(chunks):
            rows.add(line, start, _date(text), *_place(text), _length(_ALTITUDE, text), _length(_HEIGHT, text))
            check_count(len(rows), reading)
    numbers = rows.columns()
    if np.isnan(numbers["lat"]).all():
        raise reading.error("these subtitles hold no position; open the aircraft's own .SRT file, or its flight record")
    numbers["time"] = _times(numbers.pop("cue"), numbers.pop("date"), reading)
    series = _in_order(Series("subtitles", numbers), reading)
    return log_of([_with_heights(_with_accuracy(series, reading), reading)], reading)


def _cues(chunks: Iterable[Chunk]) -> Iterator[tuple[int, float, str]]:
    """Each one's line, its start in the video, and its text in lower case."""
    first, start, lines = 0, 0.0, list[str]()
    for chunk in chunks:
        for line, text in enumerate(chunk.lines, chunk.first):
            if "-->" in text and (cue := _CUE.search(text)):
                if first:
                    yield first, start, " ".join(["", *lines, ""]).lower()
                first, start, lines = line, int(cue[1]) * 3600 + int(cue[2]) * 60 + float(f"{cue[3]}.{cue[4]}"), []
            elif len(lines) < _LONGEST_CUE:
                lines.append(text)
    if first:
        yield first, start, " ".join(["", *lines]).lower()


def _date(text: str) -> float:
    if not (found := _DATE.search(text)):
        return math.nan
    year, month, day, clock, milliseconds, microseconds = found.groups("")
    moment = read_moment(f"{year}-{month:0>2}-{day:0>2} {clock:0>8}.{milliseconds or 0}{microseconds}")[0]
    return moment if math.isfinite(moment) else math.nan


def _place(text: str) -> tuple[float, float]:
    if (lat := _LATITUDE.search(text)) and (lon := _LONGITUDE.search(text)):
        return _degrees(lat[1]), _degrees(lon[1])
    if not (triple := _TRIPLE.search(text)):
        return math.nan, math.nan
    first, second, third = (cell.strip() for cell in triple.groups(""))
    # The models that put latitude first end with an altitude in metres, and the others with a count of satellites.
    lat_first = first[:1] in "ns" if _COMPASS.match(first) else third.endswith("m") and triple[0].startswith("gps")
    return (_degrees(first), _degrees(second)) if lat_first else (_degrees(second), _degrees(first))


def _degrees(text: str) -> float:
    if found := _COMPASS.match(text):
        return -abs(number(found[2])) if found[1] in "sw" else number(found[2])
    return math.nan if text.strip() == "n/a" else number(text)


def _length(pattern: re.Pattern[str], text: str) -> float:
    return float(found[1]) * (FOOT if found[2] == "ft" else 1) if (found := pattern.search(text)) else math.nan


def _times(cues: Floats, dates: Floats, reading: Reading) -> Floats:
    """The date where it is finer than seconds, and otherwise the video's clock, set by the date."""
    if not len(dated := np.flatnonzero(np.isfinite(dates))):
        reading.note("the subtitles give no date, so times are seconds from the start of the video")
        return cues
    offsets, offset = [], dates[dated[0]] - cues[dated[0]]
    is_fine = bool((dates[dated] % 1).any())
    for own in (dates - cues).tolist():
        if abs(own - offset) > (0 if is_fine else _DRIFT):
            offset = own
        offsets.append(offset)
    times: Floats = cues + np.array(offsets)
    if reading.site and any(zone.hours for zone in reading.site.zones):
        reading.note("the dates are local, with no time zone, and would misjudge zones' hours, so they were not used")
        return np.asarray(times - np.median(times[:5]) + np.median(cues[:5]))
    reading.note("the dates are the aircraft's local time, with no time zone, and were read as UTC")
    return times


def _in_order(series: Series, reading: Reading) -> Series:
    """Latitude and longitude change places if they can only be right the other way round."""
    swapped = series.with_numbers(lat=series["lon"], lon=series["lat"])
    origin = reading.site and reading.site.origin

    def near_site(each: Series) -> bool:
        return bool(origin and (np.hypot(each["lat"] - origin.lat, each["lon"] - origin.lon) < _NEAR_SITE).any())

    if swapped.count > 2 * series.count or (near_site(swapped) and not near_site(series)):
        reading.note(warning("latitude and longitude were read the other way round, as only that gives a likely place"))
        return swapped
    return series


def _with_accuracy(series: Series, reading: Reading) -> Series:
    steps = np.array([series["lat"], series["lon"]])[:, series.located] / _COARSE_STEP
    if not steps.size or np.abs(steps - np.round(steps)).max() > 1e-3:
        return series
    step = math.radians(_COARSE_STEP) * EARTH_RADIUS
    reading.note(f"positions are rounded to steps of {step:.0f} m")
    return series.with_numbers(accuracy=np.full(len(series), step / 2))


def _with_heights(series: Series, reading: Reading) -> Series:
    """The altitude comes from a barometer that nobody sets, so the height above take-off is the surer."""
    origin, grounds = reading.site and reading.site.origin, (series["alt"] - series["height"])[series.located]
    if "alt" in reading.options.columns or "height" in reading.options.columns:
        return series
    if not np.isfinite(grounds).any():
        if np.isfinite(series["alt"]).any():
            reading.note(
                warning(
                    "the altitude was read as above sea level, and may be tens of metres out with the weather; "
                    "pass --column height=altitude if it is above take-off"
                )
            )
        return series
    if not origin or origin.alt is None:
        return series
    if abs(rise := float(np.median(grounds[np.isfinite(grounds)])) - origin.alt) > _OTHER_GROUND:
        side = "above" if rise > 0 else "below"
        reading.note(
            warning(
                f"heights are above take-off, which the barometer puts {abs(rise):.0f} m {side} "
                "the site's ground; pass --column alt=abs_alt if it is right"
            )
        )
    return series.with_numbers(alt=np.full(len(series), np.nan))


FORMAT = Format(
    name="dji-srt",
    title="DJI subtitles",
    suffixes=(".srt",),
    recognises=lambda start: bool(_CUE.search(start.text[:2000])),
    read=_read,
)
