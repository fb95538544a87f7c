"""Files that people take for flight logs and that cannot be read, each with the way to a log that can."""

import re
from collections.abc import Sequence

from uavwatch.logs.formats.base import Start
from uavwatch.logs.formats.xml_stream import root_of

ZONES = "is a zone file, not a flight log; import it with File, Import zones, or with `uavwatch zones`"
_DJI_RECORD = (
    "is a DJI flight record, which DJI scrambles or encrypts; convert it to CSV with Airdata, Phantom Help "
    "or dji-log, or open the .SRT file that lies beside the flight's video"
)
_PARROT = "is a Parrot flight log; convert it to CSV or GPX, with FlightData Manager or Airdata"
_MISSION = "is a mission or a fence, which says where a drone was to fly and not where it flew; open the flight's log"
_BINARY = {
    rb".{16}BUILD.*\0|.{242}DJI_LOG_V3|LOGH.*\0": (
        "is a DJI .DAT log; convert it to CSV with DatCon or CsvView. Newer aircraft encrypt it: for those, use the "
        "app's flight record or the video's .SRT file"
    ),
    rb".{4}(ftyp|moov|mdat).*\0|RIFF.{4}AVI |\x1a\x45\xdf\xa3": (
        "is a video; open the .SRT file that lies beside it, or extract one with "
        "`ffmpeg -i VIDEO -map 0:s:0 flight.srt`, or a GPX track with `exiftool -ee -p gpx.fmt VIDEO`"
    ),
    rb"\xff\xd8\xff|\x89PNG|II\*\0|MM\0\*": (
        "is a picture; make a GPX track of a flight's photographs with `exiftool -p gpx.fmt FOLDER`"
    ),
    rb".{0,2000}H Product:Blackbox": (
        "is a Betaflight or INAV blackbox log; convert it with `blackbox_decode FILE`, and open the .gps.gpx file"
    ),
    rb"ULogEnc": "is an encrypted PX4 log; decrypt it with PX4's Tools/log_encryption and the owner's key",
    rb"#ROS(BAG|RECORD) V1": "is a ROS bag of version 1; convert it with `rosbag fix`",
    rb".{8}\.FIT.*\0": "is a Garmin FIT file; convert it to GPX with GPSBabel",
    rb"[\x01-\x10]\x50.{510}.?.?\x50.*\0": "is a C3D file; export it as TSV from Qualisys, or as CSV from Vicon",
    rb"\xd4\xc3\xb2\xa1|\xa1\xb2\xc3\xd4|\x0a\x0d\x0d\x0a.{4}\x4d\x3c": (
        "is a network capture; save its messages with Wireshark's Follow Stream, or record the feed with uavwatch"
    ),
    rb"\xb5\x62[\x01-\x28][^$]*\Z": "is a u-blox UBX log; convert it to GPX or KML with u-center",
    rb"\x28\xb5\x2f\xfd": "is compressed with Zstandard; unpack it with `unzstd FILE`",
    rb"%PDF": "is a PDF document; ask for the flight log itself",
    rb"PK\x03\x04.*\.(shp|shx|dbf|prj|gpkg|geojson)": ZONES,
    rb"\0\0\x27\x0a\0{20}|SQLite format 3\0.{52}GP(KG|1)": ZONES,
}
_TEXT = {
    r'\s*\{.*"details_headers"': _PARROT,
    r'\s*\{.*"exchange_type"\s*:\s*"flight_logging': _PARROT.replace("Parrot", "GUTMA (Parrot or senseFly)"),
    r'\s*QGC WPL \d|\s*\{.*"fileType"\s*:\s*"Plan"': _MISSION,
    r'\s*[{\[].*("type"\s*:\s*"(Multi)?Polygon"|"(UASZoneList|horizontalProjection)")': ZONES,
    r"(\s*\*[^\n]*\n)*+\s*AC [A-Z]+\s.*\nA[HL] ": ZONES,
    r"#saved by (APM|Mission) Planner|(\s*-?\d\d?\.\d{5,}[ \t]+-?\d{1,3}\.\d{5,}[ \t]*[\r\n]){4}": _MISSION,
    r"A[A-Z0-9]{3}[^\n]*\n.{0,2000}HFDTE": "is an IGC flight log; convert it to GPX with GPSBabel",
}
_CLOCK_WORDS = r"time|date|stamp|frame|utc|epoch|\bt\b"
_XML = {"aixmbasicmessage": ZONES, "trainingcenterdatabase": "is a Garmin TCX file; convert it to GPX with GPSBabel"}


def known_by_signature(start: Start) -> str | None:
    """A cause for refusal, if the file is surely no table."""
    if _is_dji_record(start):
        return _DJI_RECORD
    causes = (cause for signature, cause in _BINARY.items() if re.match(signature, start.head, re.DOTALL))
    return next(causes, None) or _XML.get(root_of(start.text))


def known_by_text(start: Start, header: Sequence[str]) -> str | None:
    """A better cause for a file that failed as a table. A true log may hold these words, so it is tried first."""
    names = " ".join(header).lower()
    if re.search(r"\bradius", names) and re.search(r"\blat", names) and not re.search(_CLOCK_WORDS, names):
        return ZONES
    return next((cause for signature, cause in _TEXT.items() if re.match(signature, start.text, re.DOTALL)), None)


def _is_dji_record(start: Start) -> bool:
    """It has no signature, but starts with the place and length of its summary, and a version."""
    place, length = int.from_bytes(start.head[:8], "little"), int.from_bytes(start.head[8:10], "little")
    has_header = len(start.head) > 100 and 12 <= place < 1 << 32 and 100 <= length <= 1000 and 1 <= start.head[10] <= 20
    return has_header or ("flightrecord" in start.path.name.lower() and b"\0\0\0" in start.head[:12])
