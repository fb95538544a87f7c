"""The faults, doubts, notices and advice that stood during a log, with their times."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

from uavwatch.debrief.doubts import doubts_of
from uavwatch.logs.log import Recorded
from uavwatch.snapshot import Snapshot

Kind = Literal["Fault", "Doubt", "Notice", "Advice"]
MOST_KEPT = 200
_SHORTEST_BREAK = 1.0  # s
_FIGURE = re.compile(r"(?<![\w:.-])\d[\d.,]*(?= ?%| [a-z])")  # a quantity, but not a name or a time of day


@dataclass
class Caution:
    """One spell of one sentence. Its figures may change as it stands; `text` is its last wording."""

    kind: Kind
    text: str
    start: float
    end: float
    standing: bool = True


class Cautions:
    """Keeps the longest spells. `count` is of all of them."""

    def __init__(self, recorded: Recorded | None) -> None:
        self._recorded, self.count = recorded, 0
        self._open: dict[tuple[Kind, str], Caution] = {}
        self._closed: list[Caution] = []

    def add(self, snapshot: Snapshot) -> None:
        time, faults = snapshot.time, self._recorded.faults_at(snapshot.time).faults if self._recorded else ()
        sentences: dict[Kind, tuple[str, ...]] = {
            "Fault": (*faults, *snapshot.account.faults),
            "Doubt": doubts_of(snapshot),
            "Notice": snapshot.alarms.notices,
            "Advice": snapshot.advice,
        }
        now = {
            (kind, without_figures(text, snapshot.site.sensors)): text
            for kind, texts in sentences.items()
            for text in texts
        }
        for key, caution in list(self._open.items()):
            if caution.standing:
                caution.end, caution.standing = time, key in now
            elif time - caution.end > _SHORTEST_BREAK:
                self._closed.append(self._open.pop(key))
        for key, text in now.items():
            self.count += key not in self._open
            caution = self._open.setdefault(key, Caution(key[0], text, time, time))
            caution.text, caution.end, caution.standing = text, time, True
        if len(self._closed) > 2 * MOST_KEPT:
            self._closed = _longest(self._closed)

    def add_gap(self, start: float, end: float) -> None:
        self._closed.append(Caution("Fault", "Nothing was monitored, as the watch was paused", start, end, False))
        self.count += 1

    def finish(self) -> list[Caution]:
        return sorted(_longest([*self._closed, *self._open.values()]), key=lambda caution: caution.start)


def without_figures(sentence: str, sensors: Iterable[str]) -> str:
    """What stays the same while a sentence stands. The 2 of a sensor called "mast 2" is no figure."""
    named = (name for name in sensors if (sentence.startswith(f"{name} ") if name.isdigit() else name in sentence))
    return "\n".join((_FIGURE.sub("", sentence), *sorted(named)))


def _longest(cautions: list[Caution]) -> list[Caution]:
    return sorted(cautions, key=lambda caution: caution.start - caution.end)[:MOST_KEPT]
