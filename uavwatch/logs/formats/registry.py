"""Every format of log that is not a table. A file that is none of them is tried as a table."""

from uavwatch.logs.formats.base import Format, Start

_TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".jsonl", ".json", ".xlsx", ".xls", ".ods")


def formats() -> tuple[Format, ...]:
    """Imported on demand, as the window starts without them."""
    from uavwatch.logs.formats import ardupilot, captures, dji_srt, gpx, kml, qualisys, recordings, ulog
    from uavwatch.logs.formats.ros import bag

    # Those with a signature come first, as their bytes may hold text that looks like another.
    return (
        bag.FORMAT,
        recordings.FORMAT,
        ulog.FORMAT,
        ardupilot.BINARY,
        captures.TLOG,
        kml.FORMAT,
        gpx.FORMAT,
        ardupilot.TEXT,
        qualisys.FORMAT,
        dji_srt.FORMAT,
        captures.NMEA,
    )


def recognised(start: Start) -> Format | None:
    return next((each for each in formats() if each.recognises(start)), None)


def name_patterns() -> list[str]:
    """For a file dialog, in which a bag's folder is chosen by its metadata."""
    from uavwatch.logs.formats.ros import bag

    suffixes = {*_TABLE_SUFFIXES, *(suffix for each in formats() for suffix in each.suffixes)}
    return [*(f"*{suffix}" for suffix in sorted(suffixes)), bag.METADATA]


def expected() -> str:
    return ", ".join(["a table", *dict.fromkeys(each.title for each in formats())])
