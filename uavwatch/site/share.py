"""Sharing a watch with consoles, through an MQTT broker."""

from typing import Annotated

from pydantic import AfterValidator

from uavwatch.site.addresses import MqttAddress
from uavwatch.site.broker import BrokerSettings

_LONGEST_NAME = 60


def check_watch_name(name: str) -> str:
    """It is one level of a topic."""
    if not (0 < len(name) <= _LONGEST_NAME and name.isprintable() and name == name.strip()) or set(name) & set("/+#"):
        raise ValueError(f"must be up to {_LONGEST_NAME} characters with no /, + or #, such as harbour")
    return name


class ShareSettings(BrokerSettings):
    """Without `allow_actions`, consoles only look, whatever the broker lets them send."""

    mqtt: MqttAddress
    name: Annotated[str, AfterValidator(check_watch_name)]
    allow_actions: bool = False
