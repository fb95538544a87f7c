"""Recognising a zone file by its content, and reading it."""

import re
from collections.abc import Callable
from pathlib import Path

from uavwatch.support.errors import UavwatchError, ZoneFileError
from uavwatch.support.files import LEGACY_ENCODING, decode_text, detect_encoding, doubtful_line, read_bytes
from uavwatch.zone_files import archives, companions, limits, unsupported
from uavwatch.zone_files.collecting import Collector
from uavwatch.zone_files.dates import dates_of
from uavwatch.zone_files.document import Document
from uavwatch.zone_files.formats import registry
from uavwatch.zone_files.formats.base import Source
from uavwatch.zone_files.geozone import ZoneFile
from uavwatch.zone_files.limits import OverLimit, Unreadable
from uavwatch.zone_files.text import one_line

_HEAD = 1 << 18
_LARGEST_LIST = 4 << 20  # bytes: a larger workbook is taken for a log without being opened
_DECLARED = re.compile(rb"""\s*<\?xml[^>]{0,100}encoding\s*=\s*["']([\w-]{1,30})""")


class _Progress:
    """Maps a document's share onto the whole file's, and remembers what the caller raised to cancel."""

    def __init__(self, report: Callable[[float], None] | None) -> None:
        self.start, self.width = 0.0, 1.0
        self.raised: BaseException | None = None
        self._report = report

    def __call__(self, share: float) -> None:
        try:
            if self._report:
                self._report(min(self.start + share * self.width, 1.0))
        except BaseException as error:
            self.raised = error
            raise


def read_zone_file(path: Path, progress: Callable[[float], None] | None = None) -> ZoneFile:
    """Read any supported file, or raise `ZoneFileError`. Whatever `progress` raises passes through."""
    steps = _Progress(progress)
    try:
        return _read(companions.main_file(path), steps)
    except Exception as error:
        if error is steps.raised:
            raise
        if isinstance(error, UavwatchError):
            raise ZoneFileError(one_line(str(error))) from None
        if isinstance(error, Unreadable):
            raise ZoneFileError(one_line(f"{path}: {error}")) from None
        # A file dropped on the window must not end a watch, whatever a library makes of it.
        raise ZoneFileError(one_line(f"{path}: cannot be read: {type(error).__name__}: {error}")) from error


def looks_like_zones(path: Path) -> bool:
    """Whether the start of a file is that of a zone file, rather than of a log or a site."""
    try:
        path = companions.main_file(path)
        if not path.is_file():  # looking into a pipe would use it up
            return path.is_dir() and path.suffix.lower() == ".gdb"
        with path.open("rb") as file:
            head = file.read(_HEAD)
        if (binary := registry.binary(head)) and binary.holds_zones:
            return binary.holds_zones(read_bytes(path, _LARGEST_LIST))
    except OSError, ValueError, UavwatchError:
        return False
    if not archives.is_archive(head):
        return _starts_as_zones(path.name, head)
    heads = [(path.name, head), *archives.heads(path, _HEAD)]
    return any(name.lower().endswith(".kmz") or _starts_as_zones(name, head) for name, head in heads)


def _starts_as_zones(name: str, head: bytes) -> bool:
    if binary := registry.binary(head):
        return binary.holds_zones is None or binary.holds_zones(head)
    if (kind := unsupported.identify(name, head)) and kind.is_zones:
        return True
    start = Document(name, decode_text(head))
    return not archives.is_archive(head) and any(each.recognises_start(start) for each in registry.candidates(start))


def _read(path: Path, progress: _Progress) -> ZoneFile:
    if path.is_file() and path.stat().st_size > limits.LARGEST_FILE:
        raise OverLimit(f"larger than the limit of {limits.LARGEST_FILE >> 20} MB")
    if path.is_dir() and (folder := unsupported.identify(path.name, b"")):
        raise Unreadable(str(folder))
    source = companions.on_disk(path)
    collector = Collector(progress)
    progress(0)
    if archives.is_archive(source.data):
        kind = _read_archive(source.data, collector, progress)
    else:
        kind = _read_document(source, collector)
    if collector.failures and not collector.zones:
        raise Unreadable(f"no zone can be read: {collector.failures[0]}")
    collector.finish()
    if (fences := sum(zone.keep == "in" and not zone.from_site for zone in collector.zones)) > 1:
        collector.note("", f"{fences} zones are keep-in; a drone must stay within every one of them")
    progress.start = 1
    progress(0)
    return ZoneFile(kind, tuple(collector.zones), tuple(collector.notes), collector.issued, collector.valid_until)


def _read_archive(data: bytes, collector: Collector, progress: _Progress) -> str:
    members = companions.in_archive(archives.unpack(data))
    if tables := [member for member in members if ".gdb/" in member.name.lower()]:  # dozens of files, but one database
        members = [
            tables[0]._replace(name=tables[0].name.rpartition("/")[0]),
            *(each for each in members if ".gdb/" not in each.name.lower()),
        ]
    total = sum(len(member.data) for member in members) or 1
    kinds = []
    for member in members:
        name, content = member.name, member.data
        collector.member = f"{name}: " if len(members) > 1 else ""
        progress.width = len(content) / total
        try:
            kinds.append(_read_document(member, collector))
        except Unreadable as error:
            if isinstance(error, OverLimit) or len(members) == 1:
                raise Unreadable(f"{name}: {error}") from None
            (collector.fail if _starts_as_zones(name, content[:_HEAD]) else collector.note)("", f"skipped: {error}")
        progress.start += progress.width
    collector.member = ""
    if not kinds and not collector.failures:
        raise Unreadable(f"the archive holds no zone file; expected {registry.expected()}")
    return ", ".join("KMZ" if kind == "KML" else f"{kind} (zipped)" for kind in dict.fromkeys(kinds))


def _read_document(source: Source, collector: Collector) -> str:
    if binary := registry.binary(source.data):
        binary.read(source, collector)
        return binary.name
    text, doubt = _decode(source.data)
    document = Document(source.name, text)
    if (kind := unsupported.identify(source.name, source.data)) and (
        document.is_json
        or not any(each.recognises(document) for each in registry.candidates(document) if not each.is_general)
    ):
        raise Unreadable(str(kind))
    if not document.text.strip():
        raise Unreadable("the file is empty")
    if document.is_json and document.json.is_garbled:
        collector.note("", "backslashes within words are dropped, so names may be garbled; save the file as UTF-8")
    found = next((each for each in registry.candidates(document) if each.recognises(document)), None)
    if found is None and document.is_json:
        raise Unreadable("not a zone file: this JSON has no features, geometry or fence")
    if found is None:
        raise Unreadable(f"not a zone file; expected {registry.expected()}")
    found.read(document, collector)
    collector.note_dates(*dates_of(document))
    if doubt:
        collector.note(f"line {doubt}", "the text is in an unknown encoding, so names may be garbled; save it as UTF-8")
    return found.name


def _decode(data: bytes) -> tuple[str, int | None]:
    """The text, and the first line whose encoding is in doubt."""
    if (declared := _DECLARED.match(data)) and detect_encoding(data) == LEGACY_ENCODING:
        try:
            if (text := data.decode(declared[1].decode())).lstrip().startswith("<?xml"):
                return text, None
        except LookupError, ValueError:
            pass  # the declaration is wrong
    return decode_text(data), doubtful_line(data)
