"""The ESP32 firmware of drone-mesh-mapper: a JSON object a line, with no time, velocity or accuracy."""

import re
from typing import Any

from uavwatch.feeds.protocols.encoder import known
from uavwatch.feeds.protocols.layout import Layout, decoder_of
from uavwatch.feeds.protocols.protocol import Protocol
from uavwatch.feeds.protocols.receiver_encoder import ReceiverEncoder
from uavwatch.feeds.protocols.remote_id import Location
from uavwatch.intake.report import Identity, Report

_REPORT = re.compile(r'[^{]*\{\s*("mac"(?!.*"mac").*"drone_lat".*)\}[^{}]*')
_PAIR = re.compile(r'"(\w+)"\s*:\s*(?:"(.*?)"|([^",]*))\s*(?=,\s*"\w+"\s*:|$)')


def _salvage(line: bytes) -> dict[str, Any] | None:
    """The firmware prints a drone's ID unescaped, and relays and terminals put text before a report."""
    if not (report := _REPORT.fullmatch(line[:1000].decode(errors="replace"))):
        return None
    pairs = _PAIR.findall(report[1])
    return {key: text or number for key, text, number in reversed(pairs)}  # the ID comes last, and overrides nothing


_LAYOUT = Layout(
    reports=frozenset({"drone_lat", "basic_id"}),
    heartbeats=frozenset({"heartbeat", "status"}),
    parts={
        "": {
            "mac": "address",
            "drone_lat": "lat",
            "drone_long": "lon",
            "drone_lon": "lon",
            "drone_altitude": "ellipsoid",
            "pilot_lat": "pilot_lat",
            "pilot_long": "pilot_lon",
            "pilot_lon": "pilot_lon",
        }
    },
    ids=("", "basic_id", "id_type", "ua_type"),
    heartbeat_text=re.compile(rb".*Device is active.*"),
    noise=re.compile(rb'\[[A-Za-z+*!][^\]"]{0,20}\].*|[^{"\x80-\xff]*'),
    salvage=_salvage,
)


class MeshMapperEncoder(ReceiverEncoder):
    def heartbeat(self) -> object:
        return {"heartbeat": "Device is active and running."}

    def message(self, report: Report, location: Location, who: Identity, address: str) -> object:
        return {
            "mac": address,
            "rssi": -70,
            "drone_lat": round(location.lat, 6),
            "drone_long": round(location.lon, 6),
            "drone_altitude": round(location.ellipsoid),
            "pilot_lat": round(known(who.pilot_lat), 6),
            "pilot_long": round(known(who.pilot_lon), 6),
            "basic_id": who.serial,
        }


PROTOCOL = Protocol(
    title="Mesh-Mapper Remote ID receiver",
    decoder=decoder_of(_LAYOUT),
    encoder=MeshMapperEncoder,
    recognises=re.compile(rb'"drone_long"\s*:|Device is active').search,
    transport="serial",
    address="",
    baud=115200,
)
