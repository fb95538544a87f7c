"""EUROCONTROL's ASTERIX: a radar's plots and tracks (048), a tracker's (062), and their keep-alives (034 and 065)."""

from uavwatch.feeds.protocols.asterix.decoder import AsterixDecoder, is_asterix
from uavwatch.feeds.protocols.asterix.encoder import AsterixEncoder
from uavwatch.feeds.protocols.asterix.records import layouts
from uavwatch.feeds.protocols.protocol import Protocol

PROTOCOL = Protocol(
    title="Radar or tracker (ASTERIX)",
    decoder=AsterixDecoder,
    encoder=AsterixEncoder,
    recognises=is_asterix,
    address="127.0.0.1:8600",
    prepare=layouts,
)
