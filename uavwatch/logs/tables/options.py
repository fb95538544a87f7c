"""What a file may leave open, and how the reader asks about it."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, fields, replace
from pathlib import Path
from typing import Any, Literal, Self, get_args

from uavwatch.intake.identity import printable, quoted
from uavwatch.site.sensors import FieldName, Units
from uavwatch.site.settings import Site
from uavwatch.support.errors import LogError

FIELDS = (*get_args(FieldName), "sensor", "frame")
RATE_RANGE = (1e-3, 1e6)  # Hz
Answer = tuple[str, Mapping[str, Any]]


@dataclass(frozen=True)
class TableOptions:
    """The user's answers about one file. An answer overrules what the file declares.

    Attributes
    ----------
    rate : frames a second, for a file that numbers its frames.
    up : the file's vertical axis.
    columns : the file's header for any of `FIELDS`. An empty header leaves that field unread.
    axes : whether x, y and z are east, north and up, or north, east and down.
    sheet : the name of a workbook's sheet.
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
    axes: Literal["enu", "ned"] | None = None
    sheet: str | None = None

    def with_answer(self, changes: Mapping[str, Any]) -> Self:
        return replace(self, **{**changes, "columns": {**changes.get("columns", {}), **self.columns}})


class TableError(LogError):
    """`preview` is the header and the first rows, if they were reached."""

    def __init__(self, message: str, preview: list[list[str]]) -> None:
        super().__init__(message)
        self.preview = preview


@dataclass(frozen=True)
class Question:
    """One thing that a file leaves open.

    Attributes
    ----------
    cause : the doubt as the command line gives it, ending in the option that settles it.
    text : the question as a dialog asks it.
    answers : a label for each answer, the likeliest first, and the fields of `TableOptions` that it sets.
    """

    cause: str
    text: str
    answers: Sequence[Answer]

    @property
    def settles(self) -> set[str]:
        return {name for _, changes in self.answers for name in changes.get("columns", changes)}


class AmbiguousLog(TableError):
    """The file can be read in several ways. Each of `questions` was found with the likeliest answers so far."""

    def __init__(self, path: Path, questions: Sequence[Question], preview: list[list[str]]) -> None:
        causes = " ".join(f"({number}) {each.cause}." for number, each in enumerate(questions, 1)).removesuffix(".")
        message = f"{len(questions)} things are not clear. {causes}" if len(questions) > 1 else questions[0].cause
        super().__init__(printable(f"{path}: {message}"), preview)
        self.questions = tuple(questions)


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
    questions: list[Question] = field(default_factory=list)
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

    def defer(self, cause: str, question: str, answers: Iterable[Answer]) -> None:
        """Keep a question for `asking`. The caller goes on with the first answer, so that the others are found too."""
        new = Question(cause, question, list(answers))
        if not any(new.settles == earlier.settles for earlier in self.questions):
            self.questions.append(new)

    @contextmanager
    def asking(self) -> Iterator[None]:
        """Ends by raising the deferred questions. They come before any error, which a wrong guess may have caused."""
        try:
            yield
        except LogError:
            if not self.questions:
                raise
        self.raise_questions()

    def raise_questions(self) -> None:
        if self.questions:
            raise AmbiguousLog(self.path, self.questions, self.preview)
