"""What a file may leave open, and how the reader asks about it."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields, replace
from pathlib import Path
from typing import Any, Literal, get_args

from uavwatch.intake.identity import printable, quoted
from uavwatch.site.sensors import FieldName, Units
from uavwatch.site.settings import Site
from uavwatch.support.errors import LogError

FIELDS = (*get_args(FieldName), "sensor", "frame")
RATE_RANGE = (1e-3, 1e6)  # Hz


@dataclass(frozen=True)
class TableOptions:
    """The user's answers about one file. An answer overrules what the file declares.

    Attributes
    ----------
    rate : frames a second, for a file that numbers its frames.
    up : the file's vertical axis.
    columns : the file's header for any of `FIELDS`. An empty header leaves that field unread.
    """

    length_unit: Literal["m", "cm", "mm", "ft"] | None = None
    time_unit: Literal["s", "ms", "us", "ns"] | None = None
    date_order: Literal["dmy", "mdy"] | None = None
    decimal: Literal["point", "comma"] | None = None
    encoding: str | None = None
    rate: float | None = None
    up: Literal["z", "y"] | None = None
    columns: Mapping[str, str] = field(default_factory=dict, hash=False)
    angle_unit: Literal["rad", "deg"] | None = None


class TableError(LogError):
    """`preview` is the header and the first rows, if they were reached."""

    def __init__(self, message: str, preview: list[list[str]]) -> None:
        super().__init__(message)
        self.preview = preview


class AmbiguousLog(TableError):
    """The file can be read in more than one way.

    Attributes
    ----------
    choices : a label for each answer, and the complete options to read the file with again.
    """

    def __init__(
        self, message: str, question: str, choices: list[tuple[str, TableOptions]], preview: list[list[str]]
    ) -> None:
        super().__init__(message, preview)
        self.question = question
        self.choices = choices


@dataclass
class Reading:
    """One attempt to read a file: the answers given, and the remarks gathered on the way.

    `sender` is the site's sensor whose messages the file holds, if that is known, and `units` are its feed's.
    """

    path: Path
    options: TableOptions
    site: Site | None = None
    sender: str = ""
    units: Units = field(default_factory=Units)
    notes: list[str] = field(default_factory=list)
    preview: list[list[str]] = field(default_factory=list)
    ends_mid_line: bool = False

    def check_options(self) -> None:
        for option in fields(TableOptions):
            allowed = [word for choice in get_args(option.type) for word in get_args(choice)]
            if allowed and getattr(self.options, option.name) not in (None, *allowed):
                words = option.name.replace("_", " ")
                raise self.error(f"the {words} is not known; pass --{words.replace(' ', '-')} {', '.join(allowed)}")
        if self.options.rate is not None and not RATE_RANGE[0] <= self.options.rate <= RATE_RANGE[1]:
            raise self.error(f"the rate must be from {RATE_RANGE[0]} to {RATE_RANGE[1]:.0f} Hz; pass --rate HZ")
        for name in self.options.columns:
            if name not in FIELDS:
                raise self.error(f"{quoted(name)} is not one of {', '.join(FIELDS)}; pass --column FIELD=HEADER")

    def note(self, remark: str) -> None:
        if remark not in self.notes:
            self.notes.append(remark)

    def error(self, cause: str) -> LogError:
        return TableError(printable(f"{self.path}: {cause}"), self.preview)

    def ask(self, cause: str, question: str, answers: Iterable[tuple[str, dict[str, Any]]]) -> AmbiguousLog:
        """`answers` holds each label with the options that it changes."""
        choices = [(label, replace(self.options, **changes)) for label, changes in answers]
        return AmbiguousLog(str(self.error(cause)), question, choices, self.preview)
