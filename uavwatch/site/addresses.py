"""Network addresses in a site."""

import ipaddress
from typing import Annotated

from pydantic import AfterValidator


def split_address(address: str) -> tuple[str, int]:
    if any(sign in address for sign in "@?="):  # not quoted, as it may hold a password
        raise ValueError("must be only an address and a port, with no user or password in it")
    host, _, port = address.strip().rpartition(":")
    host = host.strip("[]")
    if not host or not port.isdecimal() or not 0 < int(port) < 65536:
        raise ValueError(f"must be an address and a port, such as 127.0.0.1:5005, not {address!r}")
    is_text = host.isascii() and host.isprintable() and "/" not in host
    if not is_text or not all(0 < len(part) < 64 for part in host.split(".")):
        raise ValueError(f"{host!r} is not a host name or an IP address")
    return host, int(port)


def is_loopback(address: str) -> bool:
    host = split_address(address)[0]
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"


def _checked(scheme: str = "") -> AfterValidator:
    """`scheme` is what a sensor's manual may put before the address."""

    def check(address: str) -> str:
        address = address.strip().removeprefix(scheme)
        split_address(address)
        return address

    return AfterValidator(check)


Address = Annotated[str, _checked()]
MqttAddress = Annotated[str, _checked("mqtt://")]
ZmqAddress = Annotated[str, _checked("tcp://")]
