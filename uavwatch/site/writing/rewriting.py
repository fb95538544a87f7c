"""Putting new values into a site file's text. Entries that have not changed are copied line for line.

Only the changed ones go through ruamel.yaml, which would take minutes over a nation's zones.
"""

import re
from typing import Any, NamedTuple

import yaml

from uavwatch.site.file import SiteText
from uavwatch.site.writing.document import counterparts
from uavwatch.site.writing.fresh import fresh_text, indented
from uavwatch.site.writing.round_trip import with_values
from uavwatch.support.errors import SiteError

_LINE = re.compile(r"[^\n\r\x85\u2028\u2029]*.", re.DOTALL)  # as the parser counts them
_ALIAS = re.compile(r"[:\-\[,]\s+\*[\w-]+\s*(?:[,\]}#]|$)", re.MULTILINE)
_BARE_KEY = re.compile(r"\A *\w+:(?=[ \t]*(?:#.*)?\n)")
_LONGEST_ROUND_TRIP = 20_000  # characters, unless they have comments to keep


class _Entry(NamedTuple):
    """A key with its value, or an item of a list, by its lines. Those from `lead` to `start` are its comments."""

    lead: int
    start: int
    stop: int
    column: int
    value: yaml.Node


class Rewriter:
    """Unless it `keeps_aliases`, it spells them out, which is needed when what they refer to has changed."""

    def __init__(self, written: SiteText, keeps_aliases: bool) -> None:
        self._written, self._keeps_aliases = written, keeps_aliases
        self._lines: list[str] = _LINE.findall(written.text.removesuffix("\n") + "\n")

    def text_of(self, document: dict[str, Any]) -> str:
        text, root, old = self._written
        if root.flow_style:
            return text if old == document else self._round_trip(text, old, document) or fresh_text(document)
        first, stop = root.value[0][0].start_mark.line, len(self._lines)
        while self._is_remark(stop - 1, root.start_mark.column) or self._lines[stop - 1].rstrip() == "...":
            stop -= 1
        return self._text(0, first) + self._block(root, first, stop, old, document) + self._text(stop, len(self._lines))

    def _block(self, node: yaml.Node, start: int, stop: int, old: Any, new: Any) -> str:
        """A section or a list that has a line or more for each entry."""
        entries = self._entries(node, start, stop)
        if isinstance(node, yaml.SequenceNode):
            return self._list(entries, old, new)
        column, parts = entries[0].column, []
        keys = [key.value for key, _ in node.value]
        for key, entry in zip(keys, entries, strict=True):
            if key in new:
                parts.append(self._entry(entry, {key: old[key]}, {key: new[key]}))
            elif key == "<<" and self._keeps_aliases:
                parts.append(self._text(entry.lead, entry.stop))
            else:
                parts.append(self._heading(entry))
        inherited = old if self._keeps_aliases else {}
        added = {key: value for key, value in new.items() if key not in keys and (key, value) not in inherited.items()}
        if added:  # above the zones, which may be very many
            at = len(parts) - (node is self._written.root and keys[-1] == "zones" and len(keys) > 1)
            parts.insert(at, fresh_text(added, column))
        return "".join(parts)

    def _list(self, entries: list[_Entry], old: list[Any], new: list[Any]) -> str:
        places = counterparts(old, new)
        removed, parts = set(range(len(old))).difference(places), []
        for at, item in zip(places, new, strict=True):
            if at is None:
                parts.append(fresh_text([item], entries[0].column))
                continue
            first = at
            while first - 1 in removed:
                removed.remove(first := first - 1)
            parts += [*map(self._heading, entries[first:at]), self._entry(entries[at], [old[at]], [item])]
        return "".join([*parts, *(self._heading(entries[at]) for at in sorted(removed))])

    def _entry(self, entry: _Entry, old: Any, new: Any) -> str:
        """`old` and `new` are a section or a list of just this entry."""
        lead, text, node = self._text(entry.lead, entry.start), self._text(entry.start, entry.stop), entry.value
        spells_out = not self._keeps_aliases and _ALIAS.search(text)
        if old == new and not spells_out:
            return lead + text
        (was,), (now,) = (each.values() if isinstance(each, dict) else each for each in (old, new))
        is_own = node.start_mark.line >= entry.start  # an alias has the place of its anchor
        is_block = is_own and isinstance(node, yaml.CollectionNode) and not node.flow_style
        if is_block and now and type(was) is type(now):
            return lead + self._nested(entry, was, now)
        if is_block and type(was) is type(now) and _BARE_KEY.match(text):  # emptied, so only its headings are left
            return lead + _BARE_KEY.sub(rf"\g<0> {now}", self._nested(entry, was, now))
        alone = re.sub(rf"^ {{0,{entry.column}}}", "", text, flags=re.MULTILINE)
        is_filled = not was and isinstance(now, list | dict) and "#" not in text
        changed = None if spells_out or is_filled else self._round_trip(alone, old, new)
        return lead + (indented(changed, entry.column) if changed else fresh_text(new, entry.column))

    def _nested(self, entry: _Entry, old: Any, new: Any) -> str:
        node, line = entry.value, self._lines[entry.start]
        if self._starts(node)[0][0] > entry.start:
            return line + self._block(node, entry.start + 1, entry.stop, old, new)
        # Its first entry shares the line of its dash.
        column = self._starts(node)[0][1]
        self._lines[entry.start] = " " * column + line[column:]
        text = self._block(node, entry.start, entry.stop, old, new)
        return re.sub(rf"^ {{{column}}}(?=[^\s#])", line[:column], text, count=1, flags=re.MULTILINE)

    @staticmethod
    def _round_trip(text: str, old: Any, new: Any) -> str | None:
        return with_values(text, old, new) if len(text) < _LONGEST_ROUND_TRIP or "#" in text else None

    def _starts(self, node: yaml.Node) -> list[tuple[int, int, yaml.Node]]:
        """The line and column of each key or dash, with the value."""
        if isinstance(node, yaml.MappingNode):
            return [(key.start_mark.line, key.start_mark.column, value) for key, value in node.value]
        lines, first = self._lines, node.start_mark.line
        while not (dash := re.match(r" *-\s", lines[first])) and first < len(lines) - 1:  # past an anchor
            first += 1
        prefix, last = dash[0][:-1] if dash else "-", min(node.end_mark.line + 1, len(lines))
        rows = [row for row in range(first, last) if lines[row].startswith(prefix)]
        if len(rows) < len(node.value):
            raise SiteError("a list is not laid out in lines")
        return [(row, len(prefix) - 1, item) for row, item in zip(rows, node.value, strict=False)]

    def _entries(self, node: yaml.Node, start: int, stop: int) -> list[_Entry]:
        entries = []
        for place, (line, column, value) in reversed(list(enumerate(self._starts(node)))):
            lead = line if place else start
            while place and lead > start and self._is_remark(lead - 1, column):
                lead -= 1
            entries.append(_Entry(lead, line, stop, column, value))
            stop = lead
        return entries[::-1]

    def _is_remark(self, row: int, column: int) -> bool:
        """A comment that is further in belongs to the entry above it."""
        return self._lines[row].isspace() or self._lines[row][: column + 1].lstrip().startswith("#")

    def _heading(self, entry: _Entry) -> str:
        """Of an entry that is removed: the comments that a blank line sets off from it, and so are about more."""
        blank = [row for row in range(entry.lead, entry.start) if self._lines[row].isspace()]
        heading = self._text(entry.lead, blank[-1] + 1) if blank else ""
        return "" if heading.isspace() else heading

    def _text(self, start: int, stop: int) -> str:
        return "".join(self._lines[start:stop])
