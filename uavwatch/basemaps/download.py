"""One request for one tile, and what the answer says about keeping it."""

import http.client
import re
import time
import urllib.request
from datetime import UTC
from email.message import Message
from email.utils import parsedate_to_datetime
from http import HTTPStatus
from typing import Any, NamedTuple
from urllib.error import HTTPError, URLError

from uavwatch import __version__
from uavwatch.basemaps.cache import Stored
from uavwatch.basemaps.images import decode_tile
from uavwatch.site.background import server_of
from uavwatch.support.units import DAY

USER_AGENT = f"uavwatch/{__version__} (desktop drone-monitoring console)"
USUAL_LIFE = 7 * DAY
_TIMEOUT = 15.0
_LARGEST = 4 << 20
_PAUSE, _PAUSE_IF_REFUSED = 15.0, 300.0
_VALIDATORS = {"ETag": "If-None-Match", "Last-Modified": "If-Modified-Since"}


class DownloadError(Exception):
    """Its text follows "The tile server". Nothing more is to be asked for `pause` seconds."""

    def __init__(self, text: str, pause: float = _PAUSE) -> None:
        super().__init__(text)
        self.pause = pause


class Answer(NamedTuple):
    """A tile that the server does not have has no data."""

    tile: Stored
    may_store: bool


class _SameServer(urllib.request.HTTPRedirectHandler):
    """The user has allowed one server, so another is not followed to."""

    def redirect_request(self, request: urllib.request.Request, *rest: Any) -> urllib.request.Request | None:
        if (other := server_of(rest[-1])) != server_of(request.full_url):
            rest[0].close()
            raise DownloadError(f"refers to {other}; choose that address if you trust it", _PAUSE_IF_REFUSED)
        return super().redirect_request(request, *rest)


def opener() -> urllib.request.OpenerDirector:
    return urllib.request.build_opener(_SameServer)


def download(client: urllib.request.OpenerDirector, address: str, old: Stored | None) -> Answer:
    request = urllib.request.Request(address, headers={"User-Agent": USER_AGENT, **(old.validators if old else {})})
    try:
        with client.open(request, timeout=_TIMEOUT) as response:
            headers, data = response.headers, _body(response)
        if data and decode_tile(data) is None:
            vector = data.startswith((b"\x1f\x8b", b"\x1a"))
            raise DownloadError("sends vector tiles, not pictures" if vector else "sent something that is no picture")
    except HTTPError as error:
        with error:
            headers = error.headers
        if error.code == HTTPStatus.NOT_MODIFIED and old:
            return _answer(old.data, headers, old.validators)
        if error.code not in (HTTPStatus.NOT_FOUND, HTTPStatus.GONE):
            raise _refusal(error.code, headers) from None
        data = b""
    except (OSError, http.client.HTTPException, ValueError) as error:
        cause = error.reason if isinstance(error, URLError) else error
        # The text of the others may hold the address, and so its key.
        why = (cause.strerror or str(cause)) if isinstance(cause, OSError) else "its answer cannot be read"
        raise DownloadError(f"cannot be reached ({why})") from None
    return _answer(data, headers, {})


def _body(response: http.client.HTTPResponse) -> bytes:
    data, deadline = b"", time.monotonic() + 2 * _TIMEOUT
    while piece := response.read1(1 << 16):
        data += piece
        if len(data) > _LARGEST or time.monotonic() > deadline:
            raise DownloadError("sent a tile that is too large or too slow")
    if response.length:
        raise DownloadError("broke off in the middle of a tile")
    return data


def _refusal(status: int, headers: Message) -> DownloadError:
    if status in (HTTPStatus.UNAUTHORIZED, HTTPStatus.FORBIDDEN):
        return DownloadError(f"refuses access (error {status}); check the address and the key", _PAUSE_IF_REFUSED)
    asked = headers.get("Retry-After", "").strip()
    pause = float(asked) if asked.isdecimal() else (_date(asked) or 0) - time.time()
    text = "asks for fewer requests" if status == HTTPStatus.TOO_MANY_REQUESTS else "has failed"
    return DownloadError(f"{text} (error {status})", min(max(pause, _PAUSE), DAY))


def _answer(data: bytes, headers: Message, validators: dict[str, str]) -> Answer:
    control, now = ",".join(headers.get_all("Cache-Control", [])).lower(), time.time()
    if "no-cache" in control or "no-store" in control:
        life = 0.0
    elif most := re.search(r'(?<![-\w])max-age="?([0-9]{1,12})', control):
        life = float(most[1]) - (float(age) if (age := headers.get("Age", "")).isdecimal() else 0)
    elif "Expires" in headers:  # by the server's clock, as ours may differ
        life = (_date(headers["Expires"]) or 0) - (_date(headers.get("Date", "")) or now)
    else:
        life = USUAL_LIFE
    validators = validators | {asking: headers[given] for given, asking in _VALIDATORS.items() if given in headers}
    return Answer(Stored(data, now + max(life, 0), validators), bool(data) and "no-store" not in control)


def _date(text: str) -> float | None:
    try:
        date = parsedate_to_datetime(text)
        return date.replace(tzinfo=date.tzinfo or UTC).timestamp()
    except ValueError, OverflowError:
        return None
