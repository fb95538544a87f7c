"""A bag as a log: a ROS 1 file, or a ROS 2 folder or one of its files."""

import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from uavwatch.intake.plausibility import HEIGHTS
from uavwatch.logs.formats.admitting import log_of
from uavwatch.logs.formats.base import CUT_SHORT, Format, Progress, Start, check_count, check_size
from uavwatch.logs.formats.ros.messages import Sources, is_wanted
from uavwatch.logs.formats.ros.storage import Encrypted, Stored, is_bag, stored_in
from uavwatch.logs.formats.ros.vehicles import drones_among
from uavwatch.logs.formats.series import Series
from uavwatch.logs.log import Log
from uavwatch.logs.remarks import listed, warning
from uavwatch.logs.tables.options import Reading
from uavwatch.support.files import decode_text, read_bytes

LARGEST_BAG = 64 << 30  # bytes: most of a bag is pictures, which are passed over
METADATA, _METADATA_KEY = "metadata.yaml", "rosbag2_bagfile_information"
_PART = re.compile(r"[^\s/'\"]+\.(?:db3|mcap)(?:\.zstd)?")
_SUFFIXES = (".bag", ".db3", ".mcap")
_MESSAGES_PER_REPORT = 2000
_ON_THE_GROUND = 3.0  # m


def _recognises(start: Start) -> bool:
    if start.path.is_dir():
        return (start.path / METADATA).is_file() or bool(_parts(start.path))
    return is_bag(start.head) or start.text.lstrip().startswith(_METADATA_KEY)


def _is_part(path: Path) -> bool:
    with path.open("rb") as file:
        return is_bag(file.read(1 << 14))


def _parts(folder: Path) -> list[Path]:
    return sorted(
        path for path in folder.iterdir() if path.suffix in _SUFFIXES[1:] and path.is_file() and _is_part(path)
    )


def _files(reading: Reading) -> list[Path]:
    path = reading.path
    is_part = path.is_file() and _is_part(path)
    folder = path if path.is_dir() else path.parent
    has_metadata = (folder / METADATA).is_file()
    named = sorted({*_PART.findall(decode_text(read_bytes(folder / METADATA, 1 << 24)))}) if has_metadata else []
    if is_part:
        if path.name in named and len(named) > 1:
            reading.note(warning(f"this is one of a bag's {len(named)} files; open its folder to read them all"))
        return [path]
    parts = _parts(folder)
    missing = [name for name in named if folder / name.removesuffix(".zstd") not in parts]
    if not parts and any(folder.glob("*.zstd")):
        raise reading.error("the bag's files are compressed; unpack them with `unzstd *.zstd`")
    if not parts:
        raise reading.error("the bag's folder holds no .db3 or .mcap file")
    if missing:
        reading.note(warning(f"part of the flight is missing, as the bag lacks {listed(missing)}"))
    return parts


def _read(reading: Reading, progress: Progress) -> Log:
    files = _files(reading)
    check_size(total := sum(file.stat().st_size for file in files), reading, LARGEST_BAG)
    sources, kinds, before = Sources(), set[str](), 0
    for file in files:
        for count, stored in enumerate(_until_damage(file, reading)):
            if count % _MESSAGES_PER_REPORT == 0:
                progress(min(1.0, (before + stored.done) / total))
            kinds.add(stored.topic.kind)
            if is_wanted(stored.topic):
                sources.take(stored)
                check_count(sources.count, reading)
        before += file.stat().st_size
    if not sources.found:
        held = f"only {listed(sorted(kinds))}; export the positions as CSV" if kinds else "and no other message"
        raise reading.error("; ".join([*reading.notes, f"holds no ROS pose, odometry or NavSatFix, {held}"]))
    return log_of([_with_datum(each, reading) for each in drones_among([*sources.found.values()], reading)], reading)


def _until_damage(file: Path, reading: Reading) -> Iterator[Stored]:
    try:
        yield from stored_in(file, is_wanted)
    except Encrypted:
        raise reading.error("is an encrypted bag; decrypt it with `rosbag decrypt` and the owner's key") from None
    except Exception:  # each library has its own errors for damaged bytes
        reading.note(CUT_SHORT)


def _with_datum(series: Series, reading: Reading) -> Series:
    """NavSatFix is defined as above the ellipsoid, but many drivers write the height above sea level."""
    origin, heights = reading.site and reading.site.origin, series["ellipsoid"][series.located]
    heights = heights[np.isfinite(heights)]
    if not origin or origin.alt is None or not len(heights) or HEIGHTS & reading.options.columns.keys():
        return series
    lowest = float(np.quantile(heights, 0.02, method="lower")) - origin.alt
    if abs(lowest) > _ON_THE_GROUND or abs(lowest - origin.geoid_height) <= max(_ON_THE_GROUND, 2 * abs(lowest)):
        return series
    if origin.geoid_height < 0:  # it may as well have been in the air throughout
        reading.note(
            warning(
                "with altitudes above the ellipsoid, which ROS prescribes, the flight keeps "
                f"{lowest - origin.geoid_height:.0f} m above the ground; "
                "pass --column alt=altitude if they are above sea level"
            )
        )
        return series
    reading.note(
        warning(
            "altitudes were read as above sea level, since above the ellipsoid, which ROS prescribes, they would reach "
            f"{origin.geoid_height - lowest:.0f} m underground; pass --column ellipsoid=altitude if that is wrong"
        )
    )
    return replace(series, numbers={"alt" if name == "ellipsoid" else name: v for name, v in series.numbers.items()})


FORMAT = Format(name="ros", title="ROS bag", suffixes=_SUFFIXES, recognises=_recognises, read=_read)
