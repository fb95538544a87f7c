"""Messages that end in advice for the command line, worded for the window.

Such advice is always a last clause of the form "; pass --option VALUE if it is not" or "… to use it".
"""

import re
from dataclasses import replace

from uavwatch.logs.log import Log

_ADVICE = re.compile(r"; pass --(?P<option>[a-z-]+)[^;]*?(?P<when> (?:if|to) [^;]*)?$")
_NOT_OF_LOGS = ("port",)


def has_advice(text: str) -> bool:
    return bool(_ADVICE.search(text))


def without_advice(text: str) -> str:
    return _ADVICE.sub("", text)


def for_window(text: str) -> str:
    def reword(advice: re.Match[str]) -> str:
        return "" if advice["option"] in _NOT_OF_LOGS else f"; choose File, Log format{advice['when'] or ''}"

    return _ADVICE.sub(reword, text)


def with_window_notes(log: Log) -> Log:
    return replace(log, notes=tuple(map(for_window, log.notes)))
