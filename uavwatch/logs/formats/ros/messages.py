"""From ROS messages to series of positions."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from operator import attrgetter
from typing import Any

import numpy as np

from uavwatch.intake.moments import unix_unit
from uavwatch.logs.formats.ros.storage import Stored, Topic
from uavwatch.logs.formats.series import Gathered, Series, from_north_east_down
from uavwatch.support.arrays import Floats

_FIX = "sensor_msgs/msg/NavSatFix"
_TRANSFORM = "geometry_msgs/msg/TransformStamped"
_TREES = ("tf2_msgs/msg/TFMessage", "tf/msg/tfMessage")
# Where each type keeps its position, in the order in which the types are preferred.
_POSITIONS = {
    "geometry_msgs/msg/PoseStamped": attrgetter("pose.position"),
    _TRANSFORM: attrgetter("transform.translation"),
    "nav_msgs/msg/Odometry": attrgetter("pose.pose.position"),
    "geometry_msgs/msg/PoseWithCovarianceStamped": attrgetter("pose.pose.position"),
    "geometry_msgs/msg/Pose": attrgetter("position"),
    "geometry_msgs/msg/PointStamped": attrgetter("point"),
}
KINDS = (_FIX, *_POSITIONS, *_TREES)
_FIXED_FRAME = re.compile(r"(.*[/_])?(world|map|odom|mocap|vicon|optitrack)(_enu|_ned)?", re.IGNORECASE)
_NORTH_EAST_DOWN = re.compile(r"(?<![a-z])(ned|frd)(?![a-z])", re.IGNORECASE)
_NO_FIX = -1
_LONGEST_UPTIME = 1e8  # s
_ZSTANDARD = b"\x28\xb5\x2f\xfd"
_LARGEST_MESSAGE = 1 << 20


def is_wanted(topic: Topic) -> bool:
    return topic.kind in KINDS and topic.encoding in ("ros1", "cdr") and not topic.name.endswith("tf_static")


@dataclass
class Source:
    """One topic's positions, or one frame's in a tree of transforms. `frame` is what they are measured in."""

    name: str
    kind: str
    rows: Gathered
    frame: str = ""

    @property
    def is_tree(self) -> bool:
        return self.kind in _TREES

    @property
    def points_down(self) -> bool:
        return self.kind != _FIX and bool(_NORTH_EAST_DOWN.search(f"{self.frame} {self.name}"))

    def series(self, axes: str | None) -> Series:
        """`axes` is the user's word on which way they point."""
        recorded, stamp, first, second, third, no_fix = self.rows.columns().values()
        if self.kind == _FIX:
            place = {"lat": first, "lon": second, "ellipsoid": third}
        else:
            place = (
                from_north_east_down(first, second, third)
                if (axes == "ned" if axes else self.points_down)
                else {"x": first, "y": second, "z": third}
            )
        return Series(self.name, {"time": _times(stamp, recorded), **place}, no_fix > 0)


def _times(stamps: Floats, recorded: Floats) -> Floats:
    """Stamps say best when a position held, but may be unset, stuck, or on a clock that starts at boot."""
    stamped = stamps > 0
    if len(np.unique(stamps[stamped])) <= 1:
        return recorded
    if unix_unit(float(np.median(recorded))) == "s":
        lag = recorded - stamps
        from_boot = stamped & (stamps < _LONGEST_UPTIME)
        stamps = np.where(from_boot, stamps + np.median(lag[from_boot]), stamps) if from_boot.any() else stamps
    return np.where(stamped, stamps, recorded)


class Sources:
    def __init__(self) -> None:
        self.found: dict[tuple[str, str], Source] = {}
        self.count = 0

    def take(self, stored: Stored) -> None:
        name, kind, encoding = stored.topic
        try:
            message = _decoder(encoding)(_unpacked(stored.data), _TREES[0] if kind in _TREES else kind)
        except ImportError:  # a broken installation must not pass for a damaged bag
            raise
        except Exception:  # rosbags raises errors of every kind for bytes that do not fit their type
            self._add(name, kind, stored.time, None, (math.inf,) * 3)
            return
        if kind == _FIX:
            place = message.latitude, message.longitude, message.altitude
            self._add(name, kind, stored.time, message, place, message.status.status == _NO_FIX)
        elif kind in _TREES:
            for each in message.transforms:
                if _FIXED_FRAME.fullmatch(each.header.frame_id) and not _FIXED_FRAME.fullmatch(each.child_frame_id):
                    point = _POSITIONS[_TRANSFORM](each)
                    child = f"{name}/{each.child_frame_id.strip('/')}"
                    self._add(child, kind, stored.time, each, (point.x, point.y, point.z))
        else:
            point = _POSITIONS[kind](message)
            self._add(name, kind, stored.time, message, (point.x, point.y, point.z))

    def _add(
        self, name: str, kind: str, recorded: float, message: Any, place: tuple[float, ...], no_fix: bool = False
    ) -> None:
        if (source := self.found.get((name, kind))) is None:
            rows = Gathered(("recorded", "stamp", "first", "second", "third", "no_fix"))
            source = self.found[name, kind] = Source(name, kind, rows)
        stamp = 0.0
        if header := getattr(message, "header", None):
            stamp, source.frame = header.stamp.sec + header.stamp.nanosec / 1e9, source.frame or header.frame_id
        source.rows.add(recorded, stamp, *place, no_fix)
        self.count += 1


@cache
def _decoder(encoding: str) -> Callable[[bytes, str], Any]:
    """These types are the same in every release, so a bag's own definitions are never compiled."""
    from rosbags.typesys import Stores, get_types_from_msg, get_typestore

    store = get_typestore(Stores.ROS1_NOETIC if encoding == "ros1" else Stores.ROS2_HUMBLE)
    if _TREES[0] not in store.types:
        store.register(get_types_from_msg("geometry_msgs/TransformStamped[] transforms", _TREES[0]))
    return store.deserialize_ros1 if encoding == "ros1" else store.deserialize_cdr


def _unpacked(data: bytes) -> bytes:
    """ROS 2 can compress each message."""
    if not data.startswith(_ZSTANDARD):
        return data
    import zstandard

    return zstandard.ZstdDecompressor().stream_reader(data).read(_LARGEST_MESSAGE)
