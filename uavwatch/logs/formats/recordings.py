"""uavwatch's own recordings, as one of the formats of log."""

from uavwatch.logs.formats.base import Format, Progress
from uavwatch.logs.log import Log
from uavwatch.logs.recording.format import MAGIC
from uavwatch.logs.tables.options import Reading


def _read(reading: Reading, progress: Progress) -> Log:
    from uavwatch.logs.recording.reader import read_recording  # slow to import

    return read_recording(reading.path, progress)


FORMAT = Format(
    name="recording",
    title="uavwatch recording",
    suffixes=(".mcap",),
    recognises=lambda start: start.head.startswith(MAGIC),
    read=_read,
)
