"""Receivers' messages, written out here apart from the simulator's encoders."""

import base64
import json
import struct

SERIAL, MAC, OTHER_MAC = "1581F5FJD230800ABCDE", "0A:00:00:00:00:01", "0a:00:00:00:00:02"
NOON = 1780315200  # on the hour


def line(message):
    return json.dumps(message).encode() + b"\n"


def scout(lat=52.0, lon=5.0, time=10.0, ids=((1, SERIAL),), mac=MAC, pilot=None, size=921, unit="ds1", **more):
    data, given = bytearray(max(size, 921)), {"course": 90, "speed": 10, "climb": 1, "geo": 100, "height": 55} | more
    for slot, (id_type, text) in enumerate(ids):
        raw = text if isinstance(text, bytes) else text.encode()
        struct.pack_into("<II21s", data, 32 * slot, more.get("airframe", 2), id_type, raw)
        data[892 + slot] = 1
    if lat is not None:
        motion, heights = (given[key] for key in ("course", "speed", "climb")), (71, given["geo"], 0, given["height"])
        struct.pack_into("<IfffddffIfIIIIIf", data, 64, 2, *motion, lat, lon, *heights, 11, 4, 4, 3, 1, time)
        data[894] = 1
    if pilot:
        struct.pack_into("<IIdd", data, 808, 1, 0, *pilot)
        struct.pack_into("<I24s", data, 776, 0, b"Roof survey")
        struct.pack_into("<I21s", data, 864, 0, b"NLD87astrdge12k8")
        data[911:914] = b"\1\1\1"
    body = {"sensor ID": unit, "timestamp": round(1000 * (NOON + more.get("received", time))), "MAC address": mac}
    body |= {"UASdata": base64.b64encode(data[:size]).decode(), "extra": {"manufacturer": "DJI", "model": "Mini 3"}}
    return line({"protocol": 1.0, "data": body})


def scout_status(status="normal", unit="ds1"):
    return line({"protocol": 1.0, "status": {"sensor ID": unit, "timestamp": 1000 * NOON, "status": status}})


def tag(lat=52.0, lon=5.0, time=10.0, ids=((1, SERIAL),), mac=MAC, tech="B4", odid=None, **location):
    place = {"Latitude": lat, "Longitude": lon, "Timestamp": f"2026-06-01T12:00:{time:04.1f}"} | location
    basic = [{"UAType": 2, "IDType": id_type, "UASID": text} for id_type, text in ids]
    parts = {"BasicID": basic, "Location": place, "System": None, "SelfID": None, "OperatorID": None} | (odid or {})
    return line({"sn": "T1", "mac": mac, "tech": tech, "registration": None, "odid": parts})


def dragon(lat=52.0, lon=5.0, time=10.0, ids=((1, SERIAL),), mac=MAC, more=(), **location):
    types = {1: "Serial Number (ANSI/CTA-2063-A)", 2: "CAA Assigned Registration ID"}
    place = {"latitude": str(lat), "longitude": str(lon), "timestamp": f"0 min {time} s"} | location
    parts = [{"Basic ID": {"id_type": types[id_type], "id": text}} for id_type, text in ids]
    return line([part | {"MAC": mac} for part in (*parts, {"Location/Vector Message": place}, *more)])


def mesh(lat=52.0, lon=5.0, time=None, ids=((1, SERIAL),), mac=MAC, **more):
    place = {"drone_lat": round(lat, 6), "drone_long": round(lon, 6), "drone_altitude": 100}
    return line({"mac": mac, **place, "pilot_lat": 0, "pilot_long": 0, "basic_id": ids[0][1] if ids else ""} | more)


def ant(lat=52.0, lon=5.0, time=10.0, pilot="5.1,52.1", link="2/3", tail=b";\n"):
    cells = f"{link},2414.5,-80,DJI Air 3(90),{SERIAL},{lon},{lat},{pilot},5.2,52.2,9.10|55.00,1000|0|100"
    return f"dji_O,{cells},{1000 * (NOON + time):.0f}".encode() + tail


REMOTE_ID = {"dronescout": scout, "dronetag": tag, "wardragon": dragon, "mesh-mapper": mesh}
MAKES = REMOTE_ID | {"antsdr": ant}
