"""What a zone format declares."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from uavwatch.zone_files.collecting import Collector
from uavwatch.zone_files.document import Document


@dataclass(frozen=True, kw_only=True)
class Format:
    """
    Attributes
    ----------
    name : what a file of this format is said to be, once read.
    title : how it is listed among the formats that were expected.
    suffixes : those that the file dialog offers. Recognition goes by content.
    recognises : whether a whole document, given as a zone file, is of this format.
    recognises_start : whether the start of a file of any kind is surely this, and not a log or a site.
    is_json : JSON is shown only to formats that say so, and other text only to the rest.
    is_general : it also recognises formats that build on it, so it is asked last.
    """

    name: str
    title: str
    suffixes: tuple[str, ...]
    recognises: Callable[[Document], bool]
    recognises_start: Callable[[Document], bool]
    read: Callable[[Document, Collector], None]
    is_json: bool = False
    is_general: bool = False


class Source(NamedTuple):
    """A file or a member of an archive. `beside` gives the one of the same name with another suffix, if any."""

    name: str
    data: bytes
    beside: Callable[[str], bytes | None]


@dataclass(frozen=True, kw_only=True)
class BinaryFormat:
    """As `Format`, for what is not text.

    Attributes
    ----------
    recognises : whether a file, or its start, is of this format.
    holds_zones : for a format that logs also come in, whether a whole file is surely one of zones.
    """

    name: str
    title: str
    suffixes: tuple[str, ...]
    recognises: Callable[[bytes], bool]
    read: Callable[[Source, Collector], None]
    holds_zones: Callable[[bytes], bool] | None = None
