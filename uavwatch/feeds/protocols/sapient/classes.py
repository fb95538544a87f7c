"""From a detection's tree of classes to a kind."""

import math
from collections.abc import Iterable
from typing import Any, NamedTuple

from uavwatch.feeds.protocols.sapient.messages import number
from uavwatch.intake.headings import parse_heading
from uavwatch.intake.kinds import Kind, read_kind
from uavwatch.intake.report import NAN

_HEADING = parse_heading("class")
_CONTROLLERS = ("controlstation", "controller")
_VAGUE = ("other", "vehicle")  # in this taxonomy, either may be an air vehicle
_SURE_OF_CONTROLLER = 0.5


class Class(NamedTuple):
    kind: float = NAN
    confidence: float = NAN
    is_controller: bool = False


def likeliest(classes: Iterable[Any]) -> Class:
    """Among equals, as when no confidence is given, whatever may be a drone comes first."""

    def rank(each: Class) -> tuple[float, bool, bool]:
        return 0.0 if math.isnan(each.confidence) else each.confidence, each.kind == Kind.DRONE, not each.kind > 0

    return max(map(_read, classes), key=rank, default=Class())


def _read(stated: Any) -> Class:
    confidence, finer = number(stated, "confidence"), likeliest(stated.sub_class)
    if confidence < 0 or confidence > 100:
        confidence = 0.0
    own = _named(stated.type, confidence)
    if finer.is_controller or finer.kind == Kind.DRONE or (finer.kind > 0 and not own.kind > 0):
        both = (each for each in (confidence, finer.confidence) if each >= 0)
        own = finer._replace(confidence=min(both, default=NAN))
    if own.is_controller and own.confidence < _SURE_OF_CONTROLLER:
        return Class(Kind.UNKNOWN, own.confidence)
    return own


def _named(name: str, confidence: float) -> Class:
    """Some nodes give the whole path in one name, as "Air vehicle.UAV rotary wing"."""
    parts = name[:200].split(".")
    if any(parse_heading(part).name.endswith(_CONTROLLERS) for part in parts):
        return Class(Kind.OTHER, confidence, is_controller=True)
    kinds = [read_kind(part, _HEADING) for part in parts if part.strip().lower() not in _VAGUE]
    kind = Kind.DRONE if Kind.DRONE in kinds else next((each for each in kinds if each > 0), Kind.UNKNOWN)
    return Class(kind, confidence)
