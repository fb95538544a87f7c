"""Whose reports a table holds, when it does not say."""

from dataclasses import replace

from uavwatch.intake.headings import Heading, parse_heading
from uavwatch.intake.identity import quoted
from uavwatch.intake.messages import stated_keys, stated_units
from uavwatch.intake.vocabulary import sensor_rank
from uavwatch.logs.tables.options import Reading
from uavwatch.logs.tables.sheet import Sheet
from uavwatch.site.sensors import FeedSettings, Units

DEFAULT_SENSOR, DEFAULT_TARGET = "log", "uav1"


def feeds_of(reading: Reading, protocol: str) -> dict[str, FeedSettings]:
    sensors = reading.site.sensors if reading.site else {}
    return {name: sensor.feed for name, sensor in sensors.items() if sensor.feed and sensor.feed.protocol == protocol}


def default_sensor(reading: Reading) -> str:
    sensors = reading.site.sensors.values() if reading.site else ()
    sources = {sensor.virtual.source for sensor in sensors if sensor.virtual}
    return reading.sender or (sources.pop() if len(sources) == 1 else DEFAULT_SENSOR)


def recognise_sender(sheet: Sheet, protocol: str, reading: Reading) -> None:
    """A file of the messages that one of the site's feeds sends is read as that feed reads them.

    A file that names its sensors may have been written by uavwatch, in metres, so only a vendor's names are proof.
    """
    keys, feeds = [text.strip().lower() for text in sheet.header], feeds_of(reading, protocol)
    names_sensors = any(sensor_rank(parse_heading(key)) in (0, 1) for key in keys)
    if not reading.sender and not reading.options.columns.get("sensor"):
        scores = {name: score for name, feed in feeds.items() if (score := _likeness(keys, feed)) >= names_sensors}
        best = [name for name, score in scores.items() if score == max(scores.values())]
        if len(best) == 1 and (scores[best[0]] or _may_be_any(reading)):
            reading.sender = best[0]
        elif any(feed.units != Units() for feed in feeds.values()):
            reading.note("it is not clearly one feed's messages, so no feed's units were applied")
    if reading.sender:
        stated = stated_keys(keys, feeds[reading.sender].fields) | {"sensor": ""}
        reading.options = replace(reading.options, columns=stated | dict(reading.options.columns))
        reading.units = feeds[reading.sender].units
        reading.note(f"it was read as the messages of {quoted(reading.sender)}, with that sensor's settings")


def with_feed_units(headings: dict[str, Heading], units: Units) -> dict[str, Heading]:
    stated = stated_units(units)
    if not headings.keys() & {"x", "lat", "range"} and "azimuth" in stated:
        stated["accuracy"] = stated["azimuth"]
    if "x" in stated and "vx" in headings and not headings["vx"].unit:
        stated.setdefault("vx", units.speed)
    return {field: replace(heading, unit=stated.get(field, heading.unit)) for field, heading in headings.items()}


def _likeness(keys: list[str], feed: FeedSettings) -> int:
    """How many of the vendor's own names the file has; -1 if it has none though the feed gives some."""
    vendors = [key.lower() for field, key in feed.fields.items() if key.lower() != field]
    return sum(key in keys for key in vendors) or -bool(vendors)


def _may_be_any(reading: Reading) -> bool:
    """Whether the site has no other use for a log that names no sensor."""
    listed = reading.site is not None and DEFAULT_SENSOR in reading.site.sensors
    return not listed and default_sensor(reading) == DEFAULT_SENSOR
