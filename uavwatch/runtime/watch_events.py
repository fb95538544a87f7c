"""The events of a live watch, gathered from every one of its frames."""

import time
from dataclasses import replace

from uavwatch.debrief.event_finder import EventFinder
from uavwatch.debrief.events import NO_EVENTS, Event, Events
from uavwatch.runtime.frame import Frame


def end_of_watch(last: Frame, following: Frame) -> Events:
    """The events of a watch that has ended, so that the time with no monitoring shows in the log."""
    if last.remote:  # it goes on without this console
        return NO_EVENTS
    finder, now = EventFinder(), time.time()
    if goes_on := following.mode == "live" and not following.remote:
        finder.edit(now, last.site, following.site)
    text = "The watch began afresh" if goes_on else "The watch was stopped"
    return last.events.followed_by(finder.events).followed_by(Events((Event(now, "action", text),)))


class WatchEvents:
    def __init__(self) -> None:
        self._finder = EventFinder()
        self._last: Frame | None = None

    def added_to(self, frame: Frame) -> Frame:
        """A frame of a live watch, with the events so far. A replay or a remote watch brings its own."""
        if frame.mode != "live" or frame.remote:
            return frame
        last, snapshot, finder = self._last, frame.snapshot, self._finder
        if snapshot and not (last and last.snapshot is snapshot):
            if last and last.site is not frame.site:
                finder.edit(snapshot.time, last.site, frame.site)
            for action in frame.actions:
                finder.act(action)
            finder.step(snapshot, frame.faults)
        if frame.stopped:
            finder.follow_faults(
                time.time(), (*frame.all_faults, f"Monitoring has stopped: {frame.stopped}"), frame.site
            )
        self._last = frame
        return replace(frame, events=finder.events)
