"""Fitting a log to a site: its sensors' names and places, its virtual sensors and its origin."""

import unicodedata
from dataclasses import replace

import numpy as np

from uavwatch.intake.detections import Detections
from uavwatch.intake.placement import move, own_names
from uavwatch.intake.virtual import VirtualSensors
from uavwatch.logs.log import Log
from uavwatch.logs.tables.options import quoted
from uavwatch.site.settings import Site

_MOST_UNLISTED = 100


def calibrated(log: Log, site: Site) -> Log:
    """Apply each sensor's offset, rotation, latency and names, as its feed would."""
    log = _with_site_names(log, site)
    detections, changed = log.detections, False
    for name, sensor in site.sensors.items():
        if any(sensor.offset) or sensor.rotation or sensor.latency or sensor.local_targets:
            rows, changed = detections.sensors == name, True
            values = detections.values[rows]
            values["time"] -= sensor.latency
            if log.origin is None:
                move(values, sensor)
            detections.values[rows] = values
            detections.targets[rows] = own_names(detections.targets[rows].tolist(), name, sensor)
    return replace(log, detections=detections.in_time_order()) if changed else log


def _with_site_names(log: Log, site: Site) -> Log:
    """A sensor that goes unrecognised loses its position, which would put every drone it sees in the wrong place."""
    sensors, notes = log.detections.sensors, list(log.notes)
    spellings = [_folded(name) for name in site.sensors]
    any_placed = any(any(sensor.offset) or sensor.rotation for sensor in site.sensors.values())
    unplaced = []
    for name in sorted(set(sensors.tolist()) - site.sensors.keys())[:_MOST_UNLISTED]:
        if spellings.count(_folded(name)) == 1:
            sensors[sensors == name] = own = list(site.sensors)[spellings.index(_folded(name))]
            notes.append(f"the sensor {quoted(name)} was taken for the site's {quoted(own)}")
        elif (any_placed and not log.origin) or np.isfinite(log.detections.values["azimuth"][sensors == name]).any():
            unplaced.append(quoted(name))
    if unplaced:
        listed = ", ".join(unplaced[:5]) + " and more" * (len(unplaced) > 5)
        notes.append(f"the site does not list {listed}, which is taken to stand at the origin and face north")
    return replace(log, notes=tuple(notes))


def _folded(name: str) -> str:
    return unicodedata.normalize("NFKC", name).casefold().strip(" .")


def with_virtual_sensors(log: Log, site: Site) -> Log:
    virtual, detections = VirtualSensors(site), log.detections
    if not virtual.sources:
        return log
    if len(virtual.sources) == 1 and set(detections.sensors.tolist()) == {"log"}:  # the log names no sensor
        detections.sensors[:] = next(iter(virtual.sources))
    reports, truth = virtual.apply(detections)
    return replace(log, detections=reports, truth=truth)


def moved_to(site: Site, log: Log) -> Log:
    """The log in the frame of a site with another origin."""
    old, new = log.origin, site.origin
    if old is None or new is None or old == new:
        return log

    def moved(batch: Detections) -> Detections:
        values, located = batch.values.copy(), np.isfinite(batch.values["x"])
        if (old.lat, old.lon) != (new.lat, new.lon):
            values["x"][located], values["y"][located] = new.to_local(
                *old.to_geographic(values["x"][located], values["y"][located])
            )
        if old.alt is not None and new.alt is not None:
            values["z"] += old.alt - new.alt
        return replace(batch, values=values)

    return replace(log, detections=moved(log.detections), truth=log.truth and moved(log.truth), origin=new)
