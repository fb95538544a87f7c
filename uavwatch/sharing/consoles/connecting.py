"""What an operator gives to connect a console, checked before anything is tried."""

from pathlib import Path
from typing import Any

from pydantic import ValidationError

from uavwatch.feeds.transports.tls import client_context
from uavwatch.site.broker import BrokerSettings
from uavwatch.site.share import check_watch_name
from uavwatch.support.errors import UavwatchError

_NOUNS = {"mqtt": "the broker's address", "env": "the password's variable", "file": "the password's file"}


def checked_broker(given: dict[str, Any], name: str) -> BrokerSettings:
    """`given` has the keys of a site's `share`. `name` is the watch's, or empty."""
    try:
        settings = BrokerSettings.model_validate(given, context=Path.cwd())
    except ValidationError as error:
        fault = error.errors(include_input=False)[0]
        key = next(map(str, reversed(fault["loc"])), "")
        cause = str(fault.get("ctx", {}).get("error", fault["msg"]))
        raise UavwatchError(f"{_NOUNS.get(key, key)}: {cause}" if key else cause) from None
    if not settings.mqtt:
        raise UavwatchError("the broker's address is needed, such as 192.168.1.20:8883")
    try:
        if name:
            check_watch_name(name)
    except ValueError as error:
        raise UavwatchError(f"the watch's name: {error}") from None
    try:
        if settings.password:
            settings.password.read()
        if settings.tls:
            client_context(settings.tls)
    except OSError as error:
        raise UavwatchError(str(error)) from None
    return settings
