"""The notes on a log, ranked so that a real doubt stands out: warnings, then plain notes, then harmless guesses."""

import re
from collections.abc import Iterable, Sequence

from uavwatch.intake.identity import quoted

WARNING, ASSUMED = "warning: ", "assumed: "
_ADVICE = re.compile(r"; pass (--[^;]*?)(?: (?:if|to) [^;]*)?$")
_MOST_LISTED = 5


def warning(text: str) -> str:
    """A note on something that may have changed what the log shows."""
    return WARNING + text


def guess(text: str) -> str:
    """A note on a reading that is nearly always right."""
    return ASSUMED + text


def ranked(notes: Iterable[str]) -> tuple[str, ...]:
    """The important first, each once, and all the guesses in one last note."""
    unique = list(dict.fromkeys(notes))
    guesses = [note for note in unique if note.startswith(ASSUMED)]
    others = sorted((note for note in unique if note not in guesses), key=lambda note: not note.startswith(WARNING))
    return (*others, *(guesses if len(guesses) < 2 else [_together(guesses)]))


def listed(names: Sequence[str]) -> str:
    return ", ".join(map(quoted, names[:_MOST_LISTED])) + " and others" * (len(names) > _MOST_LISTED)


def _together(guesses: list[str]) -> str:
    options = dict.fromkeys(advice[1] for note in guesses if (advice := _ADVICE.search(note)))
    texts = "; ".join(_ADVICE.sub("", note.removeprefix(ASSUMED)) for note in guesses)
    return guess(texts + f"; pass {' or '.join(options)} if any of this is wrong" * bool(options))
