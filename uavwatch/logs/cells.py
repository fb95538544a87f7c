"""Users' text in CSV files that a spreadsheet will open."""

import re
from functools import lru_cache

_NUMBER = re.compile(r"[-+]?[0-9]+(\.[0-9]+)?")


@lru_cache(maxsize=8192)
def text_cell(text: str) -> str:
    """Quote `text` if CSV needs it, and put an apostrophe before what would run as a formula."""
    if text.lstrip().startswith(("=", "+", "-", "@")) and not _NUMBER.fullmatch(text):
        text = f"'{text}"
    if any(mark in text for mark in ',;"\t\r\n'):
        text = '"' + text.replace('"', '""') + '"'
    return text
