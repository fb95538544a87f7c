"""How to reach an MQTT broker."""

from typing import Self

from pydantic import model_validator

from uavwatch.site.addresses import MqttAddress
from uavwatch.site.security import Secret, Tls, Unquoted


class BrokerSettings(Unquoted):
    """The keys of any section that may name a broker."""

    mqtt: MqttAddress | None = None
    user: str | None = None
    password: Secret | None = None
    tls: Tls = None

    @model_validator(mode="after")
    def _check_login(self) -> Self:
        if not self.mqtt and (self.user or self.password):
            raise ValueError("user and password are only for mqtt")
        if self.tls and not (self.mqtt or getattr(self, "tcp", None)):
            raise ValueError("tls is only for mqtt and a feed's tcp")
        if self.password and not self.user:
            raise ValueError("give the user that goes with the password")
        return self


def check_topic_filter(topic: str) -> None:
    levels = topic.split("/")
    if "\0" in topic or "#" in levels[:-1] or any(len(level) > 1 and set(level) & set("+#") for level in levels):
        raise ValueError("in a topic, + stands for one whole level and # for all the last ones, as in sensors/+/#")
