"""One watch as a console knows it: its site, its newest picture, and whether that can be believed."""

import math
from dataclasses import replace

from uavwatch.feeds.transports.mqtt_client import Publication
from uavwatch.runtime.frame import Frame
from uavwatch.runtime.history import History
from uavwatch.sharing.consoles.directory import RIVALS
from uavwatch.sharing.consoles.liveness import STALE, Sessions
from uavwatch.sharing.consoles.messages import Picture, Unreadable
from uavwatch.sharing.consoles.pictures import PictureReader
from uavwatch.sharing.consoles.sites import digest_of, read_site
from uavwatch.site.validation import make_site


class Follower:
    """`frame` is the last good one, however old. Only a window needs trails and plots, which take a kernel."""

    def __init__(self, keeps_history: bool) -> None:
        self.site, self.sessions = make_site(name="No site yet"), Sessions()
        self.frame: Frame | None = None
        self._keeps_history, self._reader = keeps_history, PictureReader()
        self._digest = self._site_problem = ""
        self._complaint = -math.inf, ""

    def take_site(self, publication: Publication) -> None:
        if (digest := digest_of(publication.payload)) != self._digest:
            try:
                self.site, self._digest, self._site_problem = read_site(publication), digest, ""
            except Unreadable as error:
                self._site_problem = f"its site cannot be read: {error}"

    def take_picture(self, publication: Publication, arrival: float) -> None:
        """Raises `Unreadable`."""
        if publication.retained:
            return
        picture = Picture.read(publication)
        if picture.site != self._digest:
            raise Unreadable(self._site_problem or "its site has not come")
        frame = self._reader.frame(picture, self.site)
        if self.sessions.take(picture.session, picture.clock, arrival):
            self.frame = replace(frame, history=self._history_with(frame)) if self._keeps_history else frame

    def complain(self, sentence: str, arrival: float) -> None:
        self._complaint = arrival, sentence

    def complaint(self, now: float) -> str:
        """Of a message that could not be read. It stands for a while, though good ones follow."""
        return self._complaint[1] if now - self._complaint[0] < STALE else ""

    def is_alive(self, now: float) -> bool:
        return self.sessions.liveness.is_alive(now) and not self.sessions.has_rivals(now)

    def problem(self, now: float) -> str:
        return RIVALS * self.sessions.has_rivals(now) or self.complaint(now) or self.sessions.liveness.ending

    def _history_with(self, frame: Frame) -> History:
        last, snapshot = self.frame, frame.snapshot
        assert snapshot is not None
        history = last.history if last and last.snapshot and _goes_on(last, frame) else None
        if history is None or (last and last.snapshot is not snapshot):
            (history := history or History(frame.site)).add(snapshot)
        return history


def _goes_on(last: Frame, frame: Frame) -> bool:
    """After a gap the watch may have restarted, and given its tracks' numbers out again."""
    assert last.snapshot is not None
    assert frame.snapshot is not None
    gap = frame.snapshot.time - last.snapshot.time
    return (frame.site is last.site or frame.site.can_replace(last.site)) and 0 <= gap < STALE + frame.site.period
