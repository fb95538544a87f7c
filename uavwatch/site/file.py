"""Reading site files."""

import re
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

import yaml

from uavwatch.site.settings import Site
from uavwatch.site.validation import Place, validate_site
from uavwatch.support.errors import SiteError
from uavwatch.support.files import decode_text, doubtful_line, read_bytes

LARGEST_FILE = 64 << 20
_DEEPEST = 20
_MOST_VALUES = 10_000_000
_Loader: Any = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
# YAML 1.1 would read a zone named NO as false, 007 as 7 and a time of 12:30 as 750.
_TEXT_KEYS = {
    "name",
    "rule",
    "objects",
    "columns",
    "source",
    "serial",
    "folder",
    "fields",
    "file",
    "description",
    "hours",
    "topic",
    "user",
    "env",
    "own_drones",
    "id",
    "cot_id",
    "kind",
    "attribution",
    "ca",
    "certificate",
    "key",
    "server_name",
}
_NUMBER = re.compile(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?")
_PASTED_SPACES = re.compile(r"^[ \xa0-]*(\w+:[ \xa0]+)?", re.MULTILINE)  # as copied from a web page
_CONSTANTS = {"": None, "~": None, "null": None}
_FLAGS = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}


class SiteText(NamedTuple):
    """A site file as it is written: its text, where each value stands in that, and the values."""

    text: str
    root: yaml.MappingNode
    document: dict[str, Any]


def load_site(path: str | PathLike[str]) -> Site:
    """Read a site file, or raise a `UavwatchError` naming the file, the line and the key."""
    data = read_bytes(Path(path), LARGEST_FILE)
    try:
        if line := doubtful_line(data):
            raise SiteError(f"line {line}: the text is in an unknown encoding; save the file as UTF-8")
        return parse_site(decode_text(data), Path(path).absolute().parent)
    except SiteError as error:
        raise SiteError(f"{path}: {error}") from None


def parse_site(text: str, folder: Path | None = None) -> Site:
    _, root, document = read_site_text(text)
    return validate_site(document, lambda place: _line_of(root, place), folder)


def read_site_text(text: str) -> SiteText:
    text = _PASTED_SPACES.sub(lambda start: start[0].replace("\xa0", " "), text)
    try:
        _check_size(text)
        root = yaml.compose(text, Loader=_Loader)
    except yaml.MarkedYAMLError as error:
        raise SiteError(_describe(error, text)) from None
    except yaml.YAMLError:
        raise SiteError("not a site file: it holds bytes that are not text") from None
    if not isinstance(root, yaml.MappingNode):
        raise SiteError("line 1: not a site file: expected YAML keys, starting with 'version: 1'")
    return SiteText(text, root, _build(root))


def _describe(error: yaml.MarkedYAMLError, text: str) -> str:
    mark = error.problem_mark or error.context_mark
    line, column = (mark.line, mark.column) if mark else (0, 0)
    cause = str(error.problem)
    if "\t" in "".join(text.splitlines()[line : line + 1]):
        cause += "; indent with spaces, not tabs"
    elif error.context and error.context_mark:
        cause += f" {error.context} that starts on line {error.context_mark.line + 1}"
    return f"line {line + 1}, column {column + 1}: broken YAML: {cause}"


def _check_size(text: str) -> None:
    """Refuse what would overflow the composer's stack, or explode through aliases."""
    opened: list[tuple[str | None, int]] = []
    sizes: dict[str | None, int] = {}
    count = 0
    for event in yaml.parse(text, Loader=_Loader):
        if isinstance(event, yaml.CollectionStartEvent):
            opened.append((event.anchor, count))
            sizes[event.anchor] = _MOST_VALUES  # an alias within its own anchor never ends
        elif isinstance(event, yaml.CollectionEndEvent):
            anchor, began = opened.pop()
            sizes[anchor] = count - began
        count += sizes.get(event.anchor, 1) if isinstance(event, yaml.AliasEvent) else 1
        if len(opened) > _DEEPEST or count > _MOST_VALUES:
            limits = f"{_DEEPEST} levels of nesting and {_MOST_VALUES:,} values"
            raise SiteError(f"line {getattr(event.start_mark, 'line', 0) + 1}: a site may have at most {limits}")


def _build(node: yaml.Node, as_text: bool = False, depth: int = 0) -> Any:
    if depth > _DEEPEST:
        raise SiteError(f"line {node.start_mark.line + 1}: nested more than {_DEEPEST} deep")
    if isinstance(node, yaml.SequenceNode):
        return [_build(item, as_text, depth + 1) for item in node.value]
    if isinstance(node, yaml.MappingNode):
        return _build_section(node, as_text, depth + 1)
    text = node.value
    if isinstance(node, yaml.ScalarNode) and node.style:
        return text
    if text.lower() in _CONSTANTS or as_text:
        return _CONSTANTS.get(text.lower(), text)
    if _NUMBER.fullmatch(text):
        return int(text) if text.lstrip("+-").isdigit() and len(text) < 19 else float(text)
    return _FLAGS.get(text.lower(), text)


def _build_section(node: yaml.MappingNode, as_text: bool, depth: int) -> dict[str, Any]:
    section: dict[str, Any] = {}
    for key, value in node.value:
        line = key.start_mark.line + 1
        if not isinstance(key, yaml.ScalarNode):
            raise SiteError(f"line {line}: a key must be plain text")
        if key.value in section:
            raise SiteError(f"line {line}: {key.value!r} is given twice; keep one")
        section[key.value] = _build(value, as_text or _holds_text(key.value, value), depth)
    if isinstance(section.get("<<"), dict) and any(key.value == "<<" and not key.style for key, _ in node.value):
        return {**section.pop("<<"), **section}
    return section


def _holds_text(key: str, value: yaml.Node) -> bool:
    # A sensor may be called "serial" or "source", and its settings are still numbers.
    return key in _TEXT_KEYS and (key == "fields" or not isinstance(value, yaml.MappingNode))


def _line_of(node: yaml.Node, place: Place) -> int:
    """The line of the deepest part of `place` that the file spells out."""
    line = node.start_mark.line
    for part in place:
        if isinstance(node, yaml.MappingNode):
            found = [(key, value) for key, value in node.value if key.value == part]
        elif isinstance(node, yaml.SequenceNode) and isinstance(part, int):
            found = [(item, item) for item in node.value[part : part + 1]]
        else:
            found = []
        if not found:
            break
        line, node = found[0][0].start_mark.line, found[0][1]
    return int(line) + 1
