"""Bytes to reports, and back for the simulator. `site/protocols.py` lists the protocols."""

from uavwatch.feeds.protocols.protocol import Protocol
from uavwatch.feeds.protocols.recognition import declared


def protocol_of(name: str) -> Protocol:
    protocol: Protocol = declared(name)
    return protocol
