"""XML as a tree of local names with line numbers, within the limits and with no entities."""

import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any
from xml.sax import ContentHandler, SAXParseException

from defusedxml import DefusedXmlException
from defusedxml.expatreader import DefusedExpatParser

from uavwatch.zone_files import limits
from uavwatch.zone_files.limits import OverLimit, Unreadable

_DECLARATION = re.compile(r"\A\s*<\?xml[^>]*>")
_CHUNK = 1 << 20
_NO_ATTRIBUTES: Mapping[str, str] = {}


@dataclass(slots=True)
class Element:
    tag: str
    line: int
    attributes: Mapping[str, str]  # by local name, in lower case
    pieces: list[str] = field(default_factory=list)
    children: list[Element] = field(default_factory=list)

    @property
    def text(self) -> str:
        return " ".join(["".join(self.pieces), *(child.text for child in self.children)]).strip()

    @property
    def key(self) -> str | None:
        return self.attributes.get("name")

    def child(self, tag: str) -> Element | None:
        return next((child for child in self.children if child.tag == tag), None)

    def child_text(self, tag: str) -> str:
        return child.text if (child := self.child(tag)) else ""

    def find(self, *tags: str) -> Iterator[Element]:
        """The outermost descendants with any of these tags."""
        for child in self.children:
            if child.tag in tags:
                yield child
            elif child.children:
                yield from child.find(*tags)


def _local(name: str) -> str:
    return name.rpartition(":")[2].lower()


class _Builder(ContentHandler):
    def __init__(self, parser: Any) -> None:
        super().__init__()
        self.open = [Element("", 0, _NO_ATTRIBUTES)]
        self._parser = parser

    def startElement(self, name: str, attrs: Any) -> None:
        attributes = {_local(key): value for key, value in attrs.items()} or _NO_ATTRIBUTES
        element = Element(_local(name), self._parser.getLineNumber(), attributes)
        if len(self.open) > limits.DEEPEST:
            raise OverLimit(f"line {element.line}: nested deeper than the limit of {limits.DEEPEST} levels")
        self.open[-1].children.append(element)
        self.open.append(element)

    def endElement(self, name: str) -> None:
        self.open.pop()

    def characters(self, content: str) -> None:
        if self.open[-1].pieces or not content.isspace():
            self.open[-1].pieces.append(content)


def parse_xml(text: str, progress: Callable[[float], None]) -> Element:
    if text.count("<") - text.count("</") > limits.MOST_ELEMENTS:
        raise OverLimit(f"more than the limit of {limits.MOST_ELEMENTS:,} elements")
    # The text is already decoded, so what it declares no longer holds.
    text = _DECLARATION.sub(lambda found: "\n" * found[0].count("\n"), text).rstrip("\x00\x1a \r\n")
    parser = DefusedExpatParser()
    builder = _Builder(parser)
    parser.setContentHandler(builder)
    try:
        for start in range(0, len(text), _CHUNK):
            progress(start / len(text))
            parser.feed(text[start : start + _CHUNK])
        parser.close()
    except SAXParseException as error:
        place = f"line {error.getLineNumber()}, column {(error.getColumnNumber() or 0) + 1}"
        raise Unreadable(f"{place}: broken XML: {error.getMessage()}") from None
    except DefusedXmlException:
        raise Unreadable(f"line {parser.getLineNumber()}: XML entities and external references are refused") from None
    return builder.open[0]
