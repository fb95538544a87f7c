"""Waiting on a running feed."""

from tests.support import wait_for

LINE = b'{"target": "a", "x": 1, "y": 2}\n'


def line(name):
    return LINE.replace(b'"a"', f'"{name}"'.encode())


def received(feed):
    return wait_for(lambda: feed.take()[0].detections)


def names(feed, count):
    """Of the next reports."""
    found = []
    wait_for(lambda: found.extend(feed.take()[0].detections.targets.tolist()) or len(found) >= count)
    return found


def reaches(feed, state):
    return wait_for(lambda: (health := feed.health()).state == state and health)
