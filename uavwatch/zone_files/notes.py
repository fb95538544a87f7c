"""Notes on a zone file, grouped: one line for each kind, with the important first."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable
from typing import NamedTuple

from uavwatch.support.wording import plural

AddNote = Callable[[str], None]
_EXAMPLES = 3
_PARTICULARS = re.compile(r"(?<!\w)'.*?'(?!\w)|-?[0-9][0-9,.]*")
# By their words, so that every format's notes find their place. The first that matches counts; the rest are doubts.
_LEFT_OUT, _HEIGHTS_AND_SIDES, _DOUBTS, _HOURS, _ROUTINE = range(5)
_RANKS = [
    (re.compile(pattern), rank)
    for pattern, rank in (
        ("^skipped [0-9]|terrain is not|repaired|closed line|^numbered|converted|geodesics|^left out|^added", _ROUTINE),
        ("skipped|not followed|disabled", _LEFT_OUT),
        ("ceiling|floor|height|altitude|keep-|fence", _HEIGHTS_AND_SIDES),
        ("active|time|date|period", _HOURS),
    )
]


class Note(NamedTuple):
    """`place` is empty for a note on the whole file."""

    place: str
    text: str

    def __str__(self) -> str:
        return f"{self.place}: {self.text}" if self.place else self.text


class NoteGroup(NamedTuple):
    """Notes that differ only in their places, numbers and quotations."""

    notes: tuple[Note, ...]
    rank: int

    @property
    def is_shortened(self) -> bool:
        """Zones that are left out are all named, since no list of zones will show them."""
        return len(self.notes) > _EXAMPLES and "skipped" not in self.notes[0].text

    def __str__(self) -> str:
        first, *others = self.notes
        if not others:
            return str(first)
        shown = others[: _EXAMPLES - 1] if self.is_shortened else others
        named = ", ".join(_example(note, first) for note in shown)
        rest = f" and {len(others) - len(shown):,} more" if self.is_shortened else ""
        return f"{first} ({plural(len(self.notes), 'case')}: likewise {named}{rest})"


def _example(note: Note, first: Note) -> str:
    """Its place, and what it says that the first of its kind does not."""
    pairs = zip(_PARTICULARS.findall(note.text), _PARTICULARS.findall(first.text), strict=False)
    own = ", ".join(mine.rstrip(",.") for mine, theirs in pairs if mine != theirs)
    return " with ".join(filter(None, (note.place, own))) or "again"


def group_notes(notes: Iterable[Note]) -> list[NoteGroup]:
    kinds: dict[str, list[Note]] = defaultdict(list)
    for note in notes:
        kinds[_PARTICULARS.sub("0", note.text).replace("(ring ", "(")].append(note)
    groups = (NoteGroup(tuple(each), _rank(kind)) for kind, each in kinds.items())
    return sorted(groups, key=lambda group: group.rank)


def _rank(kind: str) -> int:
    if "cannot be repaired" in kind:
        return _LEFT_OUT
    return next((rank for pattern, rank in _RANKS if pattern.search(kind)), _DOUBTS)
