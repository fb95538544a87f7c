"""SAPIENT (BSI Flex 335 v2.0), as the fusion node that sensors register with."""

from uavwatch.feeds.protocols.protocol import Protocol
from uavwatch.feeds.protocols.sapient.decoder import SapientDecoder
from uavwatch.feeds.protocols.sapient.encoder import SapientEncoder
from uavwatch.feeds.protocols.sapient.messages import is_sapient, new_message

PROTOCOL = Protocol(
    title="SAPIENT sensor (BSI Flex 335 v2)",
    decoder=SapientDecoder,
    encoder=SapientEncoder,
    recognises=is_sapient,
    transport="listen",
    address="127.0.0.1:5020",
    prepare=new_message,
)
