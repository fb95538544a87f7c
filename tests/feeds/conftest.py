import time

import pytest

from uavwatch.feeds.feed import Feed
from uavwatch.site.validation import make_site


class Clock:
    """Real time, which a test can put forward."""

    ahead = 0.0

    def __call__(self):
        return time.perf_counter() + self.ahead


@pytest.fixture
def clock():
    return Clock()


@pytest.fixture
def start(clock, monkeypatch):
    """Starts the feed of a sensor named s."""
    monkeypatch.setattr("uavwatch.feeds.feed._RETRY", 0.05)
    feeds = []

    def make(protocol="json", **feed):
        feeds.append(Feed("s", make_site(sensors={"s": {"feed": {"protocol": protocol, **feed}}}), clock))
        assert feeds[-1].tried.wait(30)
        return feeds[-1]

    yield make
    for wait in (False, True):
        for feed in feeds:
            feed.stop(wait)
