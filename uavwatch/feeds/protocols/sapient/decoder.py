"""Messages to reports. All that is ever sent back is the acknowledgement of a registration."""

import math
import uuid
import zlib
from typing import Any

from uavwatch.feeds.protocols.framing import FramedDecoder
from uavwatch.feeds.protocols.hints import Hints
from uavwatch.feeds.protocols.roster import Roster
from uavwatch.feeds.protocols.sapient.classes import likeliest
from uavwatch.feeds.protocols.sapient.coordinates import UnplacedError, read_location, read_range_bearing
from uavwatch.feeds.protocols.sapient.messages import LENGTH_SIZE, LIKELY_START, LONGEST, framed, number, parse
from uavwatch.feeds.protocols.sapient.nodes import Node
from uavwatch.intake.fates import Fate
from uavwatch.intake.identity import quoted
from uavwatch.intake.report import NAN, Identity, Report
from uavwatch.support.bounded import remember

_FIELD_TAGS = {field << 3 | 2 for field in range(1, 14)}
_FROM_SENSORS = ("registration", "status_report", "detection_report", "alert", "error", "task_ack")
_ENDED = {"lost", "objectlost", "tracklost", "deleted", "dropped"}
_LONGEST_ID = 48


class SapientDecoder(FramedDecoder):
    header_size = LENGTH_SIZE + 3
    likely_start = LIKELY_START
    not_a_message = "it is not a SAPIENT message in protobuf with its length before it"

    def begin(self) -> None:
        super().begin()
        self._hints = Hints(self)
        self._roster: Roster[Node] = self.tally.kept.setdefault("nodes", Roster())
        self._own_id: str = self.tally.kept.setdefault("node_id", str(uuid.uuid4()))

    def take(self, data: bytes) -> None:
        if self.datagrams and LIKELY_START.match(bytes(LENGTH_SIZE) + data) and not LIKELY_START.match(data):
            data = len(data).to_bytes(LENGTH_SIZE, "little") + data  # a broker's message needs no length
        super().take(data)

    def size_at(self, data: bytes, at: int) -> int:
        size = int.from_bytes(data[at : at + LENGTH_SIZE], "little")
        return LENGTH_SIZE + size if 2 < size <= LONGEST and data[at + LENGTH_SIZE] in _FIELD_TAGS else 0

    def take_message(self, message: bytes) -> None:
        envelope = parse(message[LENGTH_SIZE:])
        if (content := envelope.WhichOneof("content")) not in _FROM_SENSORS:
            return  # another fusion node's, which says nothing of any sensor
        tag = f"{zlib.crc32(envelope.node_id.lower().encode()) >> 8:06x}"
        node = self._roster.hear(self, tag, Node, f"node {quoted(envelope.node_id)}")
        self.tally.understood += 1
        if content == "detection_report":
            self._take_detection(envelope, node)
        elif content == "registration":
            node.register(envelope.registration)
            self.reply += framed(self._own_id, destination_id=envelope.node_id, registration_ack={"acceptance": True})
        elif content == "status_report":
            self._take_status(envelope.status_report, node)
        elif content == "alert" and (alert := node.take_alert(envelope.alert)):
            self._hints.give(alert)
        elif content == "error":
            self._hints.give(f"{node.title} could not use a message: {quoted(', '.join(envelope.error.error_message))}")
        for warning in self._roster.judge(self, changed=content != "detection_report"):
            self._hints.give(warning)
        self._hints.show()

    def _take_status(self, status: Any, node: Node) -> None:
        try:
            node.take_status(status)
        except UnplacedError as error:
            node.warning = f"cannot be placed: {error}"

    def _take_detection(self, envelope: Any, node: Node) -> None:
        detection = envelope.detection_report
        if "".join(filter(str.isalpha, detection.state.lower())) in _ENDED:
            self.decline(Fate.WITHDRAWN)
            return
        try:
            report = _position(detection, node)
        except UnplacedError as error:
            self.reject(str(error), error.fate)
            return
        said, object_id = likeliest(detection.classification), detection.object_id[:_LONGEST_ID]
        if said.is_controller:
            _note_station(detection, node, Identity(pilot_lat=report.lat, pilot_lon=report.lon))
            self.decline(Fate.PILOT)
            return
        stamp = envelope.timestamp
        report = report._replace(
            target=self.local_name(f"{node.tag}-{object_id}") if object_id and node.mode.keeps_ids else "",
            time=stamp.seconds + stamp.nanos / 1e9 or NAN,
            kind=said.kind,
            confidence=said.confidence,
            emitter=node.tag,
            identity=_identity(detection, node),
        )
        if detection.HasField("enu_velocity") and (report.north_up or math.isnan(report.azimuth)):
            report = self._with_velocity(report, detection.enu_velocity, node)
        if math.isfinite(report.azimuth):
            self._roster.emit_relative(self, node, report)
        else:
            self.emit_traffic(report)

    def _with_velocity(self, report: Report, velocity: Any, node: Node) -> Report:
        vx, vy = (number(velocity, field) * node.mode.speed for field in ("east_rate", "north_rate"))
        vz = number(velocity, "up_rate") * node.mode.climb
        if math.isnan(node.mode.speed):
            cause = "has registered no unit of speed" if node.is_registered else "has not registered"
            self._hints.give(f"{node.title} {cause}, so its velocities are not used")
        return report._replace(vx=vx, vy=vy, vz=vz, north_up=True) if math.isfinite(vx + vy) else report


def _position(detection: Any, node: Node) -> Report:
    registered = node.mode.coordinates
    if not detection.HasField("range_bearing"):
        return read_location(detection.location, registered)
    registered = registered._replace(zone=registered.zone or node.own_coordinates.zone)
    report = read_range_bearing(detection.range_bearing, registered, node.lat, node.lon)
    if node.may_turn and report.located and not report.north_up:
        raise UnplacedError("bearings are from the heading of a platform that turns; set the node to true north")
    return report


def _note_station(detection: Any, node: Node, place: Identity) -> None:
    if place.has_pilot:
        remember(node.stations, detection.object_id[:_LONGEST_ID], place)
        for other in detection.associated_detection:
            remember(node.pilots, other.object_id[:_LONGEST_ID], place)


def _identity(detection: Any, node: Node) -> Identity | None:
    """Either the drone or its control station may name the other."""
    stations = (node.stations.get(other.object_id[:_LONGEST_ID]) for other in detection.associated_detection)
    pilot = next(filter(None, stations), None) or node.pilots.get(detection.object_id[:_LONGEST_ID])
    return (pilot or Identity())._replace(label=detection.id) if detection.id else pilot
