"""The part of a site that consoles are given."""

import hashlib
from typing import Any

from uavwatch.airspace.ground import Ground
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
    document = site.model_dump(mode="json", include=_SHARED, exclude=logins, exclude_none=True)
    return SiteMessage.of(site=document | ({"has_terrain": True} if site.ground else {})).payload()


def digest_of(payload: bytes) -> str:
    return hashlib.sha256(payload).hexdigest()[:16]


def read_site(publication: Publication) -> Site:
    """Whatever it says, it cannot make a console open a file."""
    document = SiteMessage.read(publication).site
    try:
        site = validate_site({key: value for key, value in document.items() if key in _SHARED})
    except UavwatchError as error:
        raise Unreadable(str(error)) from None
    if site.origin and document.get("has_terrain"):  # or the console would say that heights cannot be checked
        return site.model_copy(update={"origin": site.origin.on(Ground(""))})
    return site
