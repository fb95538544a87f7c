"""Writers of small logs, for the tests and the benchmark."""

import struct
from pathlib import Path

import numpy as np
from rosbags.rosbag1 import Writer as Writer1
from rosbags.rosbag2 import StoragePlugin
from rosbags.rosbag2 import Writer as Writer2
from rosbags.typesys import Stores, get_typestore

from uavwatch.site.file import load_site

CASES = Path(__file__).with_name("cases")
SITE = load_site(CASES / "site.yaml")
START = 1_772_395_200  # 2026-03-01 20:00:00 UTC, when the cases' flight starts
LAT, LON, DEGREES_EAST = -44.2, 170.5, 1 / 79_938  # for each metre
_ULOG_TYPES = {"Q": "uint64_t", "d": "double", "f": "float", "i": "int32_t", "B": "uint8_t"}


def noted(log, words):
    return any(words in note for note in log.notes)


def ulog(**topics):
    """Each topic is its fields, as "Q:timestamp d:lat", and its rows."""

    def message(kind, body):
        return struct.pack("<HB", len(body), ord(kind)) + body

    definitions, data = [], []
    for key, (name, (fields, rows)) in enumerate(topics.items()):
        fields = [field.split(":") for field in fields.split()]
        layout = "".join(f"{_ULOG_TYPES[code]} {label};" for code, label in fields)
        definitions.append(message("F", f"{name}:{layout}".encode()))
        data.append(message("A", struct.pack("<BH", 0, key) + name.encode()))
        record = struct.Struct("<H" + "".join(code for code, _ in fields))
        data += [message("D", record.pack(key, *row)) for row in rows]
    return b"".join([b"ULog\x01\x12\x35\x01" + bytes(8), *definitions, *data])


def dataflash(as_text=False, **messages):
    """Each message is its type codes, its labels and its rows, in metres and degrees."""
    scaled = {"L": ("i", 1e7), "e": ("i", 100)}
    parts = []
    for key, (name, (codes, labels, rows)) in enumerate(messages.items(), 130):
        record = struct.Struct("<" + "".join(scaled.get(code, code)[0] for code in codes))
        if as_text:
            parts.append(f"FMT, {key}, {record.size + 3}, {name}, {codes}, {labels}\n".encode())
            parts += [f"{name}, {', '.join(map(str, row))}\n".encode() for row in rows]
            continue
        definition = struct.pack("<BB4s16s64s", key, record.size + 3, name.encode(), codes.encode(), labels.encode())
        parts.append(b"\xa3\x95\x80" + definition)
        for row in rows:
            values = (round(v * scaled[code][1]) if code in scaled else v for code, v in zip(codes, row, strict=True))
            parts.append(bytes([0xA3, 0x95, key]) + record.pack(*values))
    return b"".join(parts)


def subtitles(texts, step=1):
    def clock(seconds):
        return f"{seconds // 3600:02.0f}:{seconds // 60 % 60:02.0f}:{seconds % 60:06.3f}".replace(".", ",")

    return "".join(
        f"{n + 1}\n{clock(n * step)} --> {clock((n + 1) * step)}\n{text}\n\n" for n, text in enumerate(texts)
    )


def bag(path, messages, storage="ros1", compression=None):
    """Each message is a topic, a kind, a time, three numbers, and perhaps a dict of frame, stamp, status or child."""
    store = get_typestore(Stores.ROS1_NOETIC if storage == "ros1" else Stores.ROS2_HUMBLE)
    if storage == "ros1":
        writer, serialize = Writer1(path), store.serialize_ros1
        if compression:
            writer.set_compression(Writer1.CompressionFormat[compression])
    else:
        writer, serialize = Writer2(path, version=8, storage_plugin=StoragePlugin[storage]), store.serialize_cdr
        if compression:
            writer.set_compression(*compression)
    connections = {}
    with writer:
        for topic, kind, time, place, *more in messages:
            message = _message(store, storage, kind, place, **{"stamp": time, **dict(*more)})
            if topic not in connections:
                connections[topic] = writer.add_connection(topic, message.__msgtype__, typestore=store)
            writer.write(connections[topic], round(time * 1e9), serialize(message, message.__msgtype__))
    return path


def _message(store, storage, kind, place, stamp, frame="map", status=0, child="base_link"):
    def make(name, *fields):
        package, _, name = name.rpartition("/")
        return store.types[f"{package or 'geometry_msgs'}/msg/{name}"](*fields)

    time = make("builtin_interfaces/Time", *divmod(round(stamp * 1e9), 10**9))
    header = make("std_msgs/Header", *[0] * (storage == "ros1"), time, frame)
    if kind == "fix":
        return make(
            "sensor_msgs/NavSatFix", header, make("sensor_msgs/NavSatStatus", status, 1), *place, np.zeros(9), 0
        )
    turn, vector = make("Quaternion", 0, 0, 0, 1), make("Vector3", *place)
    pose = make("Pose", make("Point", *place), turn)
    if kind == "pose":
        return make("PoseStamped", header, pose)
    if kind == "odometry":
        twist = make("TwistWithCovariance", make("Twist", vector, vector), np.zeros(36))
        return make("nav_msgs/Odometry", header, child, make("PoseWithCovariance", pose, np.zeros(36)), twist)
    transform = make("TransformStamped", header, child, make("Transform", vector, turn))
    return make("tf2_msgs/TFMessage", [transform]) if kind == "tree" else transform if kind == "transform" else vector
