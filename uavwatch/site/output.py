"""Where a watch sends its warnings."""

import re
from typing import Self

from pydantic import field_validator, model_validator

from uavwatch.site.addresses import Address, split_address
from uavwatch.site.security import Tls, Unquoted

_TRANSPORTS = {"": "udp", "udp": "udp", "tcp": "tcp", "tls": "tls", "ssl": "tls"}


def split_destination(destination: str) -> tuple[str, str]:
    """Its transport, which is udp, tcp or tls, and its address."""
    scheme, _, address = destination.strip().rpartition("://")
    if scheme.lower() not in _TRANSPORTS:
        raise ValueError("must be an address and a port, alone for UDP or after tcp:// or tls://")
    split_address(address)
    return _TRANSPORTS[scheme.lower()], address


class OutputSettings(Unquoted):
    """`cot_id` stands in the uids of Cursor-on-Target events, in place of one made from the computer and the site."""

    udp: Address | None = None
    cot: str | None = None
    cot_tls: Tls = None
    cot_id: str | None = None

    @field_validator("cot")
    @classmethod
    def _check_destination(cls, destination: str | None) -> str | None:
        if destination is not None:
            split_destination(destination)
        return destination

    @field_validator("cot_id")
    @classmethod
    def _check_id(cls, name: str | None) -> str | None:
        if name is not None and not re.fullmatch(r"[A-Za-z0-9_-]{1,24}", name):
            raise ValueError("must be up to 24 letters, digits and hyphens, such as north-gate")
        return name

    @model_validator(mode="after")
    def _check_tls(self) -> Self:
        if self.cot_tls and self.cot and split_destination(self.cot)[0] != "tls":
            raise ValueError("certificates are only for a cot address that starts with tls://")
        return self
