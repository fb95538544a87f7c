"""Following the banner over time: its changes, the status table, and the troubles that stood."""

import re
from collections.abc import Hashable, Iterable
from typing import TextIO

from uavwatch.logs.cells import text_cell
from uavwatch.runtime.headline import Headline

_MOST_TROUBLES = 20
# A number that stands alone is a reading. One that is part of a word, as in T12 or cam-2, is a name.
_READING = re.compile(r"\d+% likely|risk [\d.]+|(?<![\w.:-])-?\d+(?:[.,:]\d+)*(?: k?m\b)?(?!\w)")


def _without_readings(text: str) -> str:
    return _READING.sub("", text)


def gist(line: Headline) -> Hashable:
    """What the banner says, apart from readings that tick and from which of its alarms comes first."""
    if line.alarms:
        return line.word, frozenset(line.alarms), line.worse, _without_readings(line.detail)
    is_sentence = line.word in ("FAULT", "UNSURE")
    return line.word, _without_readings(line.subject) if is_sentence else line.subject, _without_readings(line.detail)


class BannerChanges:
    def __init__(self) -> None:
        self._line: Headline | None = None
        self._gist: Hashable = None

    def is_news(self, line: Headline) -> bool:
        """Whether `line` says something other than the last one given."""
        if line == self._line:
            return False
        before, self._line, self._gist = self._gist, line, gist(line)
        return self._gist != before


class StatusWriter:
    def __init__(self, file: TextIO) -> None:
        self._file = file
        file.write("time,word,text\n")

    def write(self, time: float, line: Headline) -> None:
        self._file.write(f"{round(time, 6)!r},{line.word.lower()},{text_cell(line.text)}\n")


class Troubles:
    """The faults and doubts of a whole run, each in the last words that it had."""

    def __init__(self) -> None:
        self._sentences: dict[tuple[str, str], str] = {}
        self._more = False

    def add(self, kind: str, sentences: Iterable[str]) -> None:
        for sentence in sentences:
            key = kind, _without_readings(sentence)
            if key in self._sentences or sum(own == kind for own, _ in self._sentences) < _MOST_TROUBLES:
                self._sentences[key] = sentence
            else:
                self._more = True

    def lines(self) -> list[str]:
        listed = [f"{kind}: {sentence}" for (kind, _), sentence in self._sentences.items()]
        return listed + ["There were more of these; --status lists every change of the banner"] * self._more
