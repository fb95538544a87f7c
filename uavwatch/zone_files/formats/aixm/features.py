"""The features of an AIXM message: what each refers to, and its states from one time slice to the next."""

import math
import re
from bisect import bisect_right
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from functools import cached_property

from uavwatch.zone_files.text import number
from uavwatch.zone_files.xml_tree import Element

_UUID = re.compile(r"[0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12}")
_XPOINTER = re.compile(r"""@gml:id ?= ?['"]([^'"]+)""")
POSITIONS = ("pos", "poslist", "coordinates")


@dataclass(frozen=True)
class State:
    """A feature's properties from `since` to `until`, which are as the file writes them or else empty."""

    line: int
    properties: dict[str, list[Element]]
    since: str
    until: str
    is_temporary: bool = False
    outlives_data: bool = False

    def get(self, tag: str) -> list[Element]:
        return [each for each in self.properties.get(tag, []) if each.attributes.get("nil") != "true"]

    def text(self, tag: str) -> str:
        return next((" ".join(each.text.split()) for each in self.get(tag)), "")

    @property
    def start(self) -> float:
        return _seconds(self.since, -math.inf)

    @property
    def end(self) -> float:
        return _seconds(self.until, math.inf)


@dataclass
class Feature:
    tag: str
    line: int
    identifier: str = ""
    slices: list[Element] = field(default_factory=list)

    @cached_property
    def states(self) -> list[State]:
        """The lasting states in order of time, and then the temporary ones."""
        given = sorted(map(_state, _corrected(self.slices)), key=lambda state: state.start)
        baselines = {state.start for state in given if not state.text("interpretation").endswith("DELTA")}
        lasting: list[State] = []
        for state in (state for state in given if not state.is_temporary):
            if state.text("interpretation") == "PERMDELTA":
                if state.start in baselines:
                    continue
                state = replace(state, properties=(lasting[-1].properties if lasting else {}) | state.properties)
            if lasting and lasting[-1].start < state.start:
                lasting[-1] = replace(lasting[-1], until=state.since)
            lasting.append(state)
        starts, temporary = [state.start for state in lasting], []
        for state in (state for state in given if state.is_temporary):
            base = lasting[max(bisect_right(starts, state.start) - 1, 0)].properties if lasting else {}
            temporary.append(replace(state, properties=base | state.properties))
        return [*_over_lifetime(lasting), *temporary]


def _over_lifetime(states: list[State]) -> list[State]:
    """A slice's dates are often only those of an edition of the data, so the feature's own lifetime rules."""
    if states and (born := _period(states[0].get("featurelifetime"))[0]):
        states[0] = replace(states[0], since=born)
    if states and (lifetime := states[-1].get("featurelifetime")):
        until = _period(lifetime)[1]
        states[-1] = replace(states[-1], until=until, outlives_data=bool(states[-1].until and not until))
    return [state for state in states if state.start < state.end] or states[-1:]


def _corrected(slices: list[Element]) -> list[Element]:
    """The last correction of each slice, unless it cancels the slice."""
    latest: dict[object, Element] = {}
    for each in sorted(slices, key=lambda each: max(0.0, number(each.child_text("correctionnumber")))):
        latest[each.child_text("interpretation"), each.child_text("sequencenumber") or id(each)] = each
    return [each for each in latest.values() if not any(map(_cancels, each.children))]


def _cancels(child: Element) -> bool:
    return child.tag == "validtime" and not child.children and child.attributes.get("nilreason") == "inapplicable"


def _state(time_slice: Element) -> State:
    properties: dict[str, list[Element]] = {}
    for child in time_slice.children:
        properties.setdefault(child.tag, []).append(child)
    since, until = _period(properties.get("validtime", []))
    kind = time_slice.child_text("interpretation")
    # A snapshot's instant says when the data were taken, and not when the airspace began.
    return State(time_slice.line, properties, "" if kind == "SNAPSHOT" else since, until, kind == "TEMPDELTA")


def _period(holders: list[Element]) -> tuple[str, str]:
    times: dict[str, str] = {}
    for each in (each for holder in holders for each in holder.find("beginposition", "timeposition", "endposition")):
        is_estimate = each.tag == "endposition" and "indeterminateposition" in each.attributes
        times.setdefault(each.tag, "" if is_estimate else each.text)
    return times.get("beginposition") or times.get("timeposition", ""), times.get("endposition", "")


def _seconds(text: str, otherwise: float) -> float:
    try:
        moment = datetime.fromisoformat(text)
        return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()
    except ValueError, OverflowError:
        return otherwise


class Message:
    """`lacks_system` is set once a position has been read that names no coordinate system."""

    def __init__(self, root: Element) -> None:
        self.airspaces: list[Feature] = []
        self.lacks_system = False
        self._targets: dict[str, Feature | Element] = {}
        self._index(root, {})

    def follow(self, link: Element) -> Feature | Element | None:
        """What an `xlink:href` points to, if that is in the file."""
        href = link.attributes.get("href", "").strip().lower()
        keys = [*_XPOINTER.findall(href), re.split("[#:]", href)[-1], *_UUID.findall(href)]
        return next((self._targets[key] for key in keys if key in self._targets), None)

    def _index(self, element: Element, inherited: dict[str, str]) -> None:
        """Also hands each coordinate system down to the positions that it governs."""
        envelopes = (each for child in element.children if child.tag == "boundedby" for each in child.children)
        for source in (*envelopes, element):
            if stated := {
                key: source.attributes[key] for key in ("srsname", "srsdimension") if key in source.attributes
            }:
                inherited = stated if "srsname" in stated else inherited | stated
        if element.tag in POSITIONS or element.tag == "arcbycenterpoint":
            element.attributes = inherited
        target: Feature | Element = element
        if slices := [each for child in element.children if child.tag == "timeslice" for each in child.children]:
            identifier = element.child_text("identifier").lower().removeprefix("urn:uuid:")
            if not isinstance(target := self._targets.get(identifier) or element, Feature):
                target = self._targets[identifier or f"@{id(element)}"] = Feature(element.tag, element.line, identifier)
                self.airspaces += [target] if element.tag == "airspace" else []
            target.slices += slices
        elif element.tag == "airspace":
            self.airspaces.append(Feature(element.tag, element.line))
        if name := element.attributes.get("id"):
            self._targets.setdefault(name.lower(), target)
        for child in element.children:
            self._index(child, inherited)
