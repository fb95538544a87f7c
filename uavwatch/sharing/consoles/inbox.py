"""The actions that consoles ask a watch to take."""

import logging
from collections import deque

from uavwatch.alarms.actions import Action
from uavwatch.feeds.transports.mqtt_client import Publication
from uavwatch.runtime.frame import Frame
from uavwatch.sharing.consoles.liveness import steady
from uavwatch.sharing.consoles.messages import Answer, Deed, Request, Unreadable

FRESH = 3.0  # s from a picture until an action on it must have reached the engine
NOT_ALLOWED = "this watch takes no actions from consoles; its site's settings can allow them"
STALE_REQUEST = "it reached the watch too late; look at the picture and try again"
_MOST_WAITING = 10_000  # an operator can acknowledge every alarm at once
_MOST_A_TURN = 500
_LARGEST_REQUEST = 64 << 10  # bytes
_log = logging.getLogger(__name__)


class Inbox:
    """For one session. The link's thread calls `receive` and sends the `answers`; the engine's calls `take`."""

    def __init__(self, session: str) -> None:
        self.session = session
        self.answers: deque[Answer] = deque(maxlen=_MOST_WAITING)
        self._waiting: deque[Request] = deque(maxlen=_MOST_WAITING)
        self._seen: dict[str, float] = {}  # when each came, for as long as it could pass for fresh
        self._has_complained = False

    def receive(self, publication: Publication) -> None:
        if publication.retained or not 0 < len(publication.payload) <= _LARGEST_REQUEST:
            return
        try:
            request = Request.read(publication)
        except Unreadable as error:
            if not self._has_complained:
                _log.warning("An action from a console cannot be read: %s", error)
            self._has_complained = True
            return
        now = steady()
        while self._seen and now - self._seen[oldest := next(iter(self._seen))] > 2 * FRESH:
            del self._seen[oldest]
        if request.id in self._seen:
            return
        self._seen[request.id] = now
        if request.session == self.session and request.clock <= now:
            self._waiting.append(request)
        else:
            self.answers.append(Answer.of(id=request.id, refusal=STALE_REQUEST))

    def take(self, frame: Frame) -> list[Action]:
        """Age is judged here, so that an engine which was held up takes nothing that a console has given up on."""
        taken = []
        for _ in range(min(len(self._waiting), _MOST_A_TURN)):
            request = self._waiting.popleft()
            if not (frame.site.share and frame.site.share.allow_actions):
                refusal = NOT_ALLOWED
            else:
                refusal = STALE_REQUEST if steady() - request.clock > FRESH else _objection(request.action, frame)
            self.answers.append(Answer.of(id=request.id, refusal=refusal))
            if not refusal:
                taken.append(Action(**dict(request.action)))
        return taken


def _objection(deed: Deed, frame: Frame) -> str:
    """A console may do what the watch's own window offers, and no more."""
    if deed.kind == "note" or (deed.kind == "acknowledge" and not deed.track):
        return "" if deed.text.strip() else "it has no text"
    if (snapshot := frame.snapshot) is None:
        return STALE_REQUEST
    if all(zone.name != deed.zone for zone in frame.site.zones):
        return "the site has no such zone"
    alarms = snapshot.alarms
    if deed.track not in (*snapshot.names, *alarms.drones.values(), *(each.track for each in alarms.exceptions)):
        return "the watch no longer has that drone"
    if deed.kind in ("shelve", "authorise"):
        if not deed.text.strip() or (deed.kind == "shelve" and not deed.seconds):
            return "it needs a reason, and a shelving needs a length"
        if deed.seen is None or deed.seen > snapshot.time:
            return "it does not say which picture it was taken on"
    return ""
