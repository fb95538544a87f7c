"""Dronetag Scout's JSON forwarder. Its names are those of the Open Drone ID library."""

import re
from datetime import UTC, datetime

from uavwatch.feeds.protocols import remote_id
from uavwatch.feeds.protocols.documents import GZIP
from uavwatch.feeds.protocols.encoder import known
from uavwatch.feeds.protocols.layout import Layout, decoder_of
from uavwatch.feeds.protocols.protocol import Protocol
from uavwatch.feeds.protocols.receiver_encoder import RECEIVER, ReceiverEncoder
from uavwatch.feeds.protocols.remote_id import Location
from uavwatch.intake.kinds import Kind
from uavwatch.intake.report import Identity, Report

_LOCATION = {
    "Latitude": "lat",
    "Longitude": "lon",
    "AltitudeGeo": "ellipsoid",
    "Height": "height",
    "Direction": "course",
    "SpeedHorizontal": "speed",
    "SpeedVertical": "climb",
}
_LAYOUT = Layout(
    reports=frozenset({"odid"}),
    heartbeats=frozenset({"receivers", "gnss_satellites", "gnss_position"}),
    parts={
        "": {"sn": "receiver", "mac": "address", "tech": "source"},
        "registration": {"maker": "maker", "model": "model"},
        "odid.Location": _LOCATION
        | {"Timestamp": "time", "TimeStamp": "time", "HorizAccuracy": "accuracy", "Status": "status"},
        "odid.System": {
            "OperatorLatitude": "pilot_lat",
            "OperatorLongitude": "pilot_lon",
            "OperatorLocationType": "pilot_type",
        },
        "odid.SelfID": {"Desc": "label"},
        "odid.OperatorID": {"OperatorId": "operator", "OperatorID": "operator"},
        "odid": {"OperatorID": "operator"},
    },
    ids=("odid.BasicID", "UASID", "IDType", "UAType"),
    aircraft_sources=frozenset({"AB", "AL", "OG", "UT"}),  # ADS-B, ADS-L, OGN and UAT
)


class DronetagEncoder(ReceiverEncoder):
    def heartbeat(self) -> object:
        return {"sn": RECEIVER, "receivers": 1, "gnss_satellites": 0, "gnss_position": None}

    def message(self, report: Report, location: Location, who: Identity, address: str) -> object:
        stamp = datetime.fromtimestamp(known(report.time), UTC).replace(tzinfo=None).isoformat()
        odid = {
            "BasicID": [{"UAType": remote_id.MULTIROTOR, "IDType": remote_id.SERIAL_NUMBER, "UASID": who.serial}],
            "Location": {key: getattr(location, name) for key, name in _LOCATION.items()} | {"Timestamp": stamp},
            "SelfID": {"Desc": who.label},
            "System": {
                "OperatorLatitude": known(who.pilot_lat),
                "OperatorLongitude": known(who.pilot_lon),
                "OperatorLocationType": remote_id.TAKE_OFF if who.at_take_off else remote_id.LIVE,
            },
            "OperatorID": {"OperatorId": who.operator},
        }
        tech = "AB" if report.kind == Kind.AIRCRAFT else "B4"
        return {"sn": RECEIVER, "mac": address, "tech": tech, "registration": {"model": who.model}, "odid": odid}


PROTOCOL = Protocol(
    title="Dronetag Scout",
    decoder=decoder_of(_LAYOUT),
    encoder=DronetagEncoder,
    recognises=re.compile(rb'"(odid|gnss_satellites)"\s*:|^' + GZIP).search,
    transport="mqtt",
    address="127.0.0.1:1883",
)
