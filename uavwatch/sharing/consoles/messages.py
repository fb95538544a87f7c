"""The messages and their topics. Each is JSON with a version, and is checked as it is read."""

import json
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, ValidationError

from uavwatch.alarms.actions import LONGEST_SHELF, Kind
from uavwatch.alarms.hysteresis import ENTERED
from uavwatch.debrief import events
from uavwatch.feeds.health import State
from uavwatch.feeds.transports.mqtt_client import Publication
from uavwatch.intake.identity import printable, quoted
from uavwatch.runtime.headline import Tone

VERSION = 1
LARGEST = 16 << 20  # bytes
ROOT = "uavwatch"
SITE, PICTURE, STATUS, EVENTS, ACTIONS, ANSWERS = "site", "picture", "status", "events", "actions", "answers"
LONGEST_TEXT = 2000

Line = Annotated[str, AfterValidator(printable)]
Token = Annotated[str, Field(pattern=r"^[\w-]{1,64}$")]
Seconds = Annotated[float, Field(ge=0, le=3e10)]  # up to a date that every system can print
LevelName = Literal["safe", "advisory", "alert", "critical"]


def topic(watch: str, kind: str) -> str:
    return f"{ROOT}/{watch}/{kind}"


class Unreadable(ValueError):
    """It says why, in words that follow "cannot be read:"."""


class Part(BaseModel):
    """Unknown keys are passed over, so that a later release can add some within a version."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False, strict=True, defer_build=True)


class Message(Part):
    version: int

    @classmethod
    def of(cls, **content: Any) -> Self:
        return cls(version=VERSION, **content)

    @classmethod
    def read(cls, publication: Publication) -> Self:
        if publication.oversized:
            raise Unreadable(f"it is larger than {LARGEST >> 20} MB")
        try:
            message = cls.model_validate_json(publication.payload)
        except ValidationError as error:
            _check_version(_version_in(publication.payload))
            fault = error.errors(include_input=False)[0]
            place = ".".join(map(str, fault["loc"]))
            raise Unreadable(f"{quoted(place)} is missing or wrong" if place else "it is not a JSON object") from None
        _check_version(message.version)
        return message

    def payload(self) -> bytes:
        # Not pydantic's own writer, which fails on the half characters that a sensor's text can hold.
        text = json.dumps(self.model_dump(), separators=(",", ":"), ensure_ascii=False)
        return text.encode(errors="replace")


def _version_in(payload: bytes) -> int:
    try:
        return Message.model_validate_json(payload).version
    except ValidationError:
        return VERSION


def _check_version(version: int) -> None:
    if version != VERSION:
        raise Unreadable(f"it is of version {version}, and this uavwatch reads version {VERSION}")


class Stamped(Message):
    """`session` names one connection of a watch. `clock` is in seconds on a steady clock of that watch's."""

    session: Token
    clock: Seconds


class Status(Stamped):
    """`level` is the worst that stands, acknowledged or not. The rest is the banner's."""

    state: Literal["running", "stopped", "lost"]
    level: LevelName | None = None
    tone: Tone = "fault"
    word: Annotated[Line, Field(max_length=20)] = "FAULT"
    text: Annotated[Line, Field(max_length=LONGEST_TEXT)] = ""


class SiteMessage(Message):
    site: dict[str, Any]


class SensorHealth(Part):
    sensor: str
    state: State
    rate: float
    age: float | None
    rejected: int
    detail: str
    fault: str
    unlocated: tuple[str, ...]


class Picture(Stamped):
    """`site` is the digest of the site's message, and `step` what a recording keeps of a step, packed."""

    time: Seconds
    site: Token
    word: str
    tracks: tuple[tuple[str, LevelName, float, float], ...]
    faults: tuple[Line, ...]
    latched: tuple[Line, ...]
    sensors: tuple[SensorHealth, ...]
    recording: Line | None
    step: str


class Entry(Part):
    time: Seconds
    kind: events.Kind
    text: str
    drone: str
    operator: str
    level: int = Field(ge=0, le=3)
    over: bool
    simulated: bool
    details: tuple[str, ...]


class EventsMessage(Message):
    """The entries of the event log named `log`, from number `first` to its end."""

    log: Token
    first: int = Field(ge=0)
    entries: tuple[Entry, ...] = Field(max_length=events.MOST_EVENTS)


class Deed(Part):
    """An `Action`, but for its time, which the watch gives it."""

    kind: Kind
    track: str = Field(default="", max_length=LONGEST_TEXT)
    zone: str = Field(default="", max_length=LONGEST_TEXT)
    text: Annotated[Line, Field(max_length=LONGEST_TEXT)] = ""
    seconds: float = Field(default=0.0, ge=0, le=LONGEST_SHELF)
    severity: int = Field(default=ENTERED, ge=0, le=ENTERED)
    seen: Seconds | None = None
    operator: Annotated[Line, Field(min_length=1, max_length=100)]


class Request(Stamped):
    """The session and the clock are those of the newest picture that the console had."""

    id: Token
    action: Deed


class Answer(Message):
    """`refusal` is empty if the action was taken."""

    id: Token
    refusal: Annotated[Line, Field(max_length=LONGEST_TEXT)]
