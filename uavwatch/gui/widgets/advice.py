"""Messages that end in advice for the command line, worded for the window.

Such advice is always a last clause of the form "; pass --option VALUE if it is not" or "… to use it".
"""

import re
from dataclasses import replace

from uavwatch.logs.log import Log
from uavwatch.logs.remarks import WARNING
from uavwatch.logs.together.joining import added_to

_ADVICE = re.compile(r"; pass --(?P<option>[a-z-]+)[^;]*?(?P<when> (?:if|to) [^;]*)?$")
FURTHER_LOGS = "Further logs"
_NOT_OF_LOGS = ("port",)


def has_advice(text: str) -> bool:
    return bool(_ADVICE.search(text))


def without_advice(text: str) -> str:
    return _ADVICE.sub("", text)


def for_window(text: str, menu: str = "Log format") -> str:
    def reword(advice: re.Match[str]) -> str:
        where = FURTHER_LOGS if advice["option"] == "clock-offset" else menu
        return "" if advice["option"] in _NOT_OF_LOGS else f"; choose File, {where}{advice['when'] or ''}"

    return _ADVICE.sub(reword, text)


def with_window_notes(log: Log) -> Log:
    further = tuple(f"with {each.addition.path.name}: " for each in added_to(log))
    notes = (
        for_window(note, FURTHER_LOGS if note.removeprefix(WARNING).startswith(further) else "Log format")
        for note in log.notes
    )
    return replace(log, notes=tuple(notes))
