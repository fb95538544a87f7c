"""ZIP and KMZ archives, read in memory and within the limits."""

import io
import re
import zipfile
from collections.abc import Iterator
from pathlib import Path, PurePosixPath

from uavwatch.support.workbook import ZIP_DAMAGE, is_workbook
from uavwatch.zone_files import limits
from uavwatch.zone_files.limits import OverLimit, Unreadable
from uavwatch.zone_files.text import one_line

_PICTURES = (".png", ".jpg", ".jpeg", ".gif", ".bmp", ".svg", ".ico")
_METHODS = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)  # the others cannot be unpacked a bounded piece at a time
_ENTRY = b"PK\x01\x02"
_MEMBERS_TRIED = 50
_START = 1 << 14
_DOCUMENT = re.compile(rb"\APK.{28}(?:\[Content_Types\]\.xml|word/|mimetypeapplication/vnd\.oasis)", re.DOTALL)


def is_archive(data: bytes) -> bool:
    """Workbooks and text documents are ZIP files too, but each is one document."""
    return data.startswith((b"PK\x03\x04", b"PK\x05\x06")) and not (
        _DOCUMENT.search(data[:_START]) or is_workbook(data)
    )


def _documents(archive: zipfile.ZipFile) -> list[zipfile.ZipInfo]:
    def matters(path: PurePosixPath) -> bool:
        return "__MACOSX" not in path.parts and path.name != ".DS_Store" and path.suffix.lower() not in _PICTURES

    return [info for info in archive.infolist() if info.file_size and matters(PurePosixPath(info.filename))]


def _read(archive: zipfile.ZipFile, info: zipfile.ZipInfo, size: int) -> bytes:
    if info.flag_bits & 1:
        raise Unreadable(f"{info.filename}: is protected by a password; unzip it first")
    if info.compress_type not in _METHODS:
        raise Unreadable(f"{info.filename}: is compressed by a method other than deflate; unzip it first")
    with archive.open(info) as member:
        return member.read(size)


def unpack(data: bytes) -> list[tuple[str, bytes]]:
    """The name and content of every document, those of inner archives included."""
    room = limits.LARGEST_FILE
    entries = 0

    def members(data: bytes, prefix: str, depth: int) -> Iterator[tuple[str, bytes]]:
        nonlocal room, entries
        if depth > limits.DEEPEST_ARCHIVE:
            raise OverLimit(f"{prefix}: archives are nested deeper than the limit of {limits.DEEPEST_ARCHIVE}")
        entries += data.count(_ENTRY)  # before zipfile builds an object for each
        if entries > limits.MOST_MEMBERS:
            raise OverLimit(f"holds more than the limit of {limits.MOST_MEMBERS:,} files")
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            documents = _documents(archive)
            room -= sum(info.file_size for info in documents)
            if room < 0:
                raise OverLimit(f"unzips to more than the limit of {limits.LARGEST_FILE >> 20} MB")
            for info in documents:
                name = one_line(f"{prefix}/{info.filename}" if prefix else info.filename)
                content = _read(archive, info, info.file_size)  # no more than declared, even if that is a lie
                if is_archive(content):
                    yield from members(content, name, depth + 1)
                else:
                    yield name, content

    try:
        return list(members(data, "", 1))
    except ZIP_DAMAGE as error:
        raise Unreadable(f"the ZIP archive is damaged or cut short ({error})") from None


def heads(path: Path, size: int) -> list[tuple[str, bytes]]:
    """The start of the first few documents; none if the archive is damaged."""
    try:
        with zipfile.ZipFile(path) as archive:
            return [(info.filename, _read(archive, info, size)) for info in _documents(archive)[:_MEMBERS_TRIED]]
    except (*ZIP_DAMAGE, Unreadable):
        return []
