"""The part of a site that consoles are given."""

import hashlib
from typing import Any

from uavwatch.feeds.transports.mqtt_client import Publication
from uavwatch.sharing.consoles.messages import SiteMessage, Unreadable
from uavwatch.site.broker import BrokerSettings
from uavwatch.site.settings import Site
from uavwatch.site.validation import validate_site
from uavwatch.support.errors import UavwatchError

# Listed by what may go, so that a section which names a file or a login is kept back until someone adds it here.
_SHARED = {
    *("version", "name", "preset", "origin", "reference", "period", "sensors", "default_sensor", "filter", "tracks"),
    *("risk", "alarms", "classes", "separation", "own_drones", "zones"),
}
_LOGIN = set(BrokerSettings.model_fields) - {"mqtt"}


def site_payload(site: Site) -> bytes:
    logins: Any = {"sensors": {"__all__": {"feed": _LOGIN}}}
    return SiteMessage.of(
        site=site.model_dump(mode="json", include=_SHARED, exclude=logins, exclude_none=True)
    ).payload()


def digest_of(payload: bytes) -> str:
    return hashlib.sha256(payload).hexdigest()[:16]


def read_site(publication: Publication) -> Site:
    """Whatever it says, it cannot make a console open a file."""
    document = SiteMessage.read(publication).site
    try:
        return validate_site({key: value for key, value in document.items() if key in _SHARED})
    except UavwatchError as error:
        raise Unreadable(str(error)) from None
