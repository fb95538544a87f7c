"""XML as a stream of elements, so that a long track needs no tree and one that is cut short keeps its start."""

import codecs
import io
import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import IO, Any, NamedTuple
from xml.sax import ContentHandler, SAXParseException

from uavwatch.intake.identity import quoted
from uavwatch.logs.formats.base import Progress, check_size
from uavwatch.logs.remarks import warning
from uavwatch.logs.tables.options import Reading
from uavwatch.support.files import detect_encoding

DEEPEST = 64
_CHUNK = 1 << 18  # characters
_LONGEST_ELEMENT = 1 << 25  # characters
_ROOT = re.compile(r"\s*(?:(?:<\?.*?\?>|<!--.*?-->|<!DOCTYPE[^[>]*(?:\[.*?\])?\s*>)\s*)*+<(?:\w+:)?(\w+)", re.DOTALL)
_DECLARED = re.compile(rb"""\s*<\?xml[^>]*encoding=["']([\w-]+)""")


class Element(NamedTuple):
    """An element that has ended. `tags` are its ancestors' and its own, in lower case and with no prefixes."""

    tags: tuple[str, ...]
    attributes: Mapping[str, str]
    text: str
    line: int


def root_of(text: str) -> str:
    return found[1].lower() if (found := _ROOT.match(text)) else ""


class _Handler(ContentHandler):
    def __init__(self, parser: Any, reading: Reading) -> None:
        super().__init__()
        self.ended: list[Element] = []
        self._open = [Element((), {}, "", 0)]
        self._pieces: list[str] = []
        self._parser, self._reading = parser, reading

    def startElement(self, name: str, attrs: Any) -> None:
        tags, line = (*self._open[-1].tags, name.rpartition(":")[2].lower()), self._parser.getLineNumber()
        if len(tags) > DEEPEST:
            raise self._reading.error(f"line {line}: nested deeper than the limit of {DEEPEST} levels")
        self._open.append(Element(tags, attrs, "", line))
        self._pieces.clear()

    def characters(self, content: str) -> None:
        self._pieces.append(content)

    def endElement(self, name: str) -> None:
        tags, attributes, _, line = self._open.pop()
        self.ended.append(Element(tags, attributes, "".join(self._pieces).strip(), line))
        self._pieces.clear()

    def end_all(self) -> None:
        """What was being written when the file broke off is not to be trusted, so it has no text."""
        self.ended += reversed(self._open[1:])


def elements(file: IO[bytes], size: int, reading: Reading, progress: Progress) -> Iterator[Element]:
    from defusedxml import DefusedXmlException
    from defusedxml.expatreader import DefusedExpatParser

    check_size(size, reading)
    parser = DefusedExpatParser()
    parser.setContentHandler(handler := _Handler(parser, reading))
    with _decoded(file, reading) as stream:
        try:
            text, unended = stream.read(_CHUNK).lstrip("\ufeff \t\r\n"), 0
            while text:
                progress(min(1.0, file.tell() / size))
                parser.feed(text.rstrip("\0\x1a"))
                if (unended := 0 if handler.ended else unended + len(text)) > _LONGEST_ELEMENT:
                    raise reading.error(f"an element is longer than the limit of {_LONGEST_ELEMENT >> 20} MB")
                yield from handler.ended
                handler.ended.clear()
                text = stream.read(_CHUNK)
            parser.close()
        except SAXParseException as error:
            place = f"line {error.getLineNumber()}: the XML is cut short or broken ({error.getMessage()})"
            reading.note(warning(f"{place}, so nothing after that was read"))
            handler.end_all()
        except DefusedXmlException:
            raise reading.error("XML entities and external references are refused") from None
        except UnicodeError:
            raise reading.error(f"cannot be decoded as {stream.encoding}; pass --encoding to name another") from None
    yield from handler.ended


def _decoded(file: IO[bytes], reading: Reading) -> io.TextIOWrapper:
    head = file.read(1 << 16)
    file.seek(0)
    encoding = detect_encoding(head)
    if declared := _DECLARED.match(head):
        with suppress(LookupError):  # an editor that saves in another encoding leaves the declaration as it was
            name = codecs.lookup(declared[1].decode()).name
            encoding = name if not name.startswith("utf") and (encoding != "utf-8" or head.isascii()) else encoding
    encoding = reading.options.encoding or encoding
    try:
        return io.TextIOWrapper(file, encoding, "replace")
    except LookupError:
        raise reading.error(f"cannot be decoded as {quoted(encoding)}; pass --encoding to name another") from None
