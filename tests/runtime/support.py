"""A watch on clocks that the test turns, with reports handed straight to it or sent to its real feeds."""

import io
import time
from collections import Counter
from unittest.mock import patch

from uavwatch.debrief.explanation import explain
from uavwatch.feeds.health import Health
from uavwatch.feeds.hub import Delivery
from uavwatch.intake.detections import NO_DETECTIONS, Detections
from uavwatch.logs.assessment import AssessmentWriter
from uavwatch.runtime.clock import Clocks
from uavwatch.runtime.headline import headline
from uavwatch.runtime.live import Live

NOON = 1_780_315_200.0  # on Monday 1 June 2026, UTC


class TurnedClocks:
    def __init__(self):
        self.steady, self.offset, self.busy = 0.0, NOON, 0.0
        self.clocks = Clocks(lambda: self.steady + self.offset, lambda: self.steady, lambda: self.busy)


class HandFedWatch(TurnedClocks):
    """It stands in for the feeds too. `frames` has the frame of every step."""

    def __init__(self, site, path, unattended=False, site_path=None, after=0.0):
        super().__init__()
        self.site, self.path, self.frames, self.fault = site, path, [], ""
        self._waiting, self.declined, self.sent = [], Counter(), 0
        self.offset += after
        self.live = Live(site, path, unattended=unattended, clocks=self.clocks, site_path=site_path)
        self._patch = patch("uavwatch.runtime.live.FeedHub", lambda *_: _Hub(self))

    def __enter__(self):
        self._patch.start()
        return self

    def __exit__(self, *_):
        self.live.close()
        self._patch.stop()

    def run(self, seconds, drones=lambda _: {}):
        """`drones` gives the position of each name at a steady time. A name that starts with ? is not sent."""
        for _ in range(round(seconds / self.site.period)):
            self.steady += self.site.period
            self._waiting += drones(self.steady).items()
            while True:
                rest = self.live.advance(time.perf_counter())
                if (frame := self.live.frame()).snapshot and not (self.frames and frame is self.frames[-1]):
                    self.frames.append(frame)
                if rest > 0:
                    break
        return headline(self.live.frame())


class _Hub:
    all_tried = True

    def __init__(self, watch):
        self._watch = watch

    def take(self, until):
        watch = self._watch
        waiting, declined, watch._waiting, watch.declined = watch._waiting, watch.declined, [], Counter()
        watch.sent += len(waiting) + declined.total()
        batches = [Detections.of(until, "radar", "" if n[0] == "?" else n, x=x, y=y) for n, (x, y) in waiting]
        return Delivery(Detections.join(batches), NO_DETECTIONS, declined)

    def health(self):
        return (Health("radar", "silent" if self._watch.fault else "receiving", fault=self._watch.fault),)

    def change_site(self, site):
        pass

    def close(self):
        pass


def table_of(snapshots, site):
    writer = AssessmentWriter(file := io.StringIO(), site)
    for snapshot in snapshots:
        writer.write(snapshot)
    return file.getvalue()


def words_of(frames):
    """Each change of the banner or of an alarm's explanation, with its time."""
    changes = []
    for frame in frames:
        words = [str(headline(frame)), *(explain(frame.snapshot, alarm) for alarm in frame.snapshot.alarms.rows)]
        if not changes or words != changes[-1][1:]:
            changes.append([frame.snapshot.time, *words])
    return changes
