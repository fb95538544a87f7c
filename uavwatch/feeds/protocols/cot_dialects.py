"""What a Cursor-on-Target event is of, and the habits of DragonSync, dronecot and their like."""

import math
import re
from typing import NamedTuple
from xml.etree.ElementTree import Element

from uavwatch.feeds.protocols.base import east_and_north
from uavwatch.feeds.protocols.cot_events import SIMULATED
from uavwatch.intake.kinds import Kind
from uavwatch.intake.moments import read_moment
from uavwatch.intake.report import NAN, Identity, Report
from uavwatch.support.units import FOOT, KNOT

OWN_DETAIL = "__uavwatch"
_UNKNOWN_FROM = 99_999.0  # the standard's 9999999 is often written with fewer nines
_NO_HEIGHTS = (0.0, -1000.0)  # what senders put for none, and Remote ID's own value
_NO_SPEED = 255.0  # Remote ID's
_REMOTE_ID_DETAILS = ("rid", "__cuas", "__dh-uas")
_PERSON_UID = re.compile(r"(pilot|op|home)-.+|.+[.-](pilot|op|operator|home)", re.IGNORECASE)
_ROLE = re.compile(r"^(drone|pilot|op|home)-|[.-](uas|uav|drone|pilot|op|operator|home)$", re.IGNORECASE)
_SERIAL_UID = re.compile(r"(?:drone-|DJI[.-])([0-9A-Z]{8,20})(?:[.-]uas)?")
_OPERATOR_REMARK = re.compile(r"Operator ID: \[[^:\]]{0,40}: ([^\]]{1,64})\]")
_ADSB_DRONE = "cat=B6"
_LONGEST_UID = 256
_ABSENT = Element("absent")


class Link(NamedTuple):
    uid: str
    type: str
    relation: str


def _uid(element: Element) -> str:
    return element.get("uid", "").strip()[:_LONGEST_UID]


def flight_of(uid: str) -> str:
    """What the uids of a drone, its pilot and its take-off point have in common."""
    return _ROLE.sub("", uid)


def kind_of_type(code: str) -> Kind | None:
    """None for what does not fly. A thing whose domain is not known may."""
    family, _, domain, *function = (code + "--").split("-")
    if family != "a" or domain not in ("A", "Z", ""):
        return None
    if "Q" in function or "q" in function:
        return Kind.DRONE
    return Kind.AIRCRAFT if function[:1] in (["C"], ["M"]) else Kind.UNKNOWN


class HeardEvent:
    """Its properties raise `ValueError` with the cause."""

    def __init__(self, root: Element) -> None:
        self._root, self.uid, self.type = root, _uid(root), root.get("type", "").strip()
        self._elements = [(each.tag.rpartition("}")[2], each) for each in root.iter()]
        self._parts = dict(reversed(self._elements))
        self._remarks = self._parts.get("remarks", _ABSENT).text or ""
        self._is_adsb = "src=adsb" in self._remarks  # DragonSync's, which has feet and knots
        self._is_remote_id = any(tag in self._parts for tag in _REMOTE_ID_DETAILS)

    def attribute(self, tag: str, name: str) -> str:
        return self._parts.get(tag, _ABSENT).get(name, "").strip()

    def moment(self, name: str) -> float:
        seconds = read_moment(self._root.get(name, ""))[0]
        return seconds if math.isfinite(seconds) else NAN

    @property
    def links(self) -> list[Link]:
        links = (each for tag, each in self._elements if tag == "link")
        return [Link(_uid(each), each.get("type", ""), each.get("relation", "")) for each in links]

    @property
    def position(self) -> tuple[float, float]:
        if "point" not in self._parts:
            raise ValueError("it has no point")
        try:
            return float(self.attribute("point", "lat")), float(self.attribute("point", "lon"))
        except ValueError:
            raise ValueError("its latitude or longitude is not a number") from None

    @property
    def piloted(self) -> str:
        """The uid of the drone, or one of its flight, if this is a pilot or a take-off point."""
        if kind_of_type(self.type) is not None or not self.type.startswith(("a-", "b-m-p")):
            return ""
        for link in self.links if self.type.startswith("a-") else ():
            if link.uid and link.relation == "p-p" and kind_of_type(link.type) == Kind.DRONE:
                return link.uid
        return self.uid if _PERSON_UID.fullmatch(self.uid) else ""

    @property
    def is_take_off(self) -> bool:
        uid = self.uid.lower()
        return (
            uid.startswith("home-") or uid.endswith((".home", "-home")) or bool(self.attribute(OWN_DETAIL, "take_off"))
        )

    @property
    def is_signal_only(self) -> bool:
        """DragonSync's video links and encrypted drones, whose point is not where the drone is."""
        return self.uid == "drone-alert" or self._remarks.startswith("signal=")

    @property
    def kind(self) -> Kind | None:
        kind = kind_of_type(self.type)
        if self.uid.startswith("drone-") and self.type.startswith(("a-", "b-m-p")):
            return Kind.DRONE
        if "rid" in self._parts or (self._is_remote_id and kind is not None):
            return Kind.DRONE
        if self._is_adsb and kind == Kind.UNKNOWN:
            return Kind.DRONE if _ADSB_DRONE in self._remarks else Kind.AIRCRAFT
        return Kind.UNKNOWN if self.attribute(OWN_DETAIL, "kind") == str(Kind.UNKNOWN) else kind

    def report(self, kind: Kind, pilot: Identity | None) -> Report:
        (lat, lon), height, error = self.position, self._number("point", "hae"), self._number("point", "ce")
        # For an error, DragonSync writes a constant and dronecot Remote ID's code.
        is_error = error > 0 and not (self._is_remote_id or self._is_adsb)
        vx, vy = self._velocity()
        return Report(
            self.uid,
            self.moment("time"),
            vx=vx,
            vy=vy,
            lat=lat,
            lon=lon,
            ellipsoid=NAN if height in _NO_HEIGHTS else height * (FOOT if self._is_adsb else 1),
            accuracy=error if is_error else NAN,
            kind=kind,
            simulated=self._root.get("how") == SIMULATED or self._root.get("opex", "").startswith("s"),
            identity=self._identity().over(pilot).tidied(),
        )

    def _number(self, tag: str, name: str) -> float:
        try:
            value = float(self.attribute(tag, name))
        except ValueError:
            return NAN
        return value if abs(value) < _UNKNOWN_FROM else NAN

    def _velocity(self) -> tuple[float, float]:
        """Two zeros are what many senders write for none."""
        speed, course = self._number("track", "speed"), self._number("track", "course")
        if not (speed >= 0 and -180 <= course <= 360) or speed == course == 0:
            return NAN, NAN
        if self._is_remote_id and speed >= _NO_SPEED:
            return NAN, NAN
        return east_and_north(speed * (KNOT if self._is_adsb else 1), course)

    def _identity(self) -> Identity:
        in_uid, remarked = _SERIAL_UID.fullmatch(self.uid), _OPERATOR_REMARK.search(self._remarks)
        basic_id = self.attribute("__cuas", "rid_uas") or self.attribute("metadata", "serialNumber")
        operator, callsign = self.attribute("__cuas", "rid_op"), self.attribute("contact", "callsign")
        serial = in_uid[1] if in_uid else "" if basic_id.startswith("Unknown") else basic_id
        makes = self.attribute("rid", "make"), self.attribute("__cuas", "manufacturer")
        models = self.attribute("rid", "model"), self.attribute("__cuas", "model")
        said = Identity(
            serial,
            remarked[1] if remarked else "" if operator == basic_id else operator,
            " ".join(word for word in (*makes, *models) if word not in ("", "None")),
            "" if callsign == self.uid else callsign,
        )
        stated = {field: self.attribute(OWN_DETAIL, field) for field in ("serial", "operator", "model")}
        return Identity.of(stated).over(said)
