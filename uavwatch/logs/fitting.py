"""Fitting a log to a site with another origin."""

from dataclasses import replace

import numpy as np

from uavwatch.intake.detections import Detections
from uavwatch.logs.log import Log
from uavwatch.site.settings import Site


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
