"""The text that a format is asked to recognise and read."""

import re
from functools import cached_property
from pathlib import PurePath

from uavwatch.zone_files.json_text import Json, is_json, parse_json

_SITE = re.compile(r"^(?:version|zones|origin|sensors|preset)[ \t]*:", re.MULTILINE)


class Document:
    """A file or a member of an archive, or only the start of one."""

    def __init__(self, name: str, text: str) -> None:
        path = PurePath(name)
        self.stem, self.suffix = path.stem, path.suffix.lower()
        self.text = text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n")
        self.is_json = is_json(self.text)

    @cached_property
    def json(self) -> Json:
        """Parsed once, however many formats look at it."""
        return parse_json(self.text)

    @property
    def may_be_site(self) -> bool:
        return bool(_SITE.search(self.text))
