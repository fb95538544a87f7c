"""Playing flights onto a site's feeds in real time."""

import cmath
import logging
import math
import threading
import time
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass

import numpy as np

from uavwatch.feeds.protocols import protocol_of
from uavwatch.feeds.protocols.encoder import Encoder
from uavwatch.feeds.transports.base import cause_of
from uavwatch.intake.detections import DETECTION, Detections
from uavwatch.intake.report import NAN, Report
from uavwatch.intake.virtual import observe
from uavwatch.simulation.flights import STATE_FIELDS, Flight
from uavwatch.simulation.outlets import Outlet, open_outlet
from uavwatch.simulation.sensors import Flaws, bounds_of
from uavwatch.site.sensors import Sensor
from uavwatch.site.settings import Site
from uavwatch.support.errors import UavwatchError

_log = logging.getLogger(__name__)


@dataclass
class _Channel:
    sensor: Sensor
    encoder: Encoder
    outlet: Outlet
    frame: int = 0

    @property
    def due(self) -> float:
        return self.frame / self.encoder.rate


class Broadcast:
    """Each feed sees every flight, with its sensor's noise, frame and latency. Flights start at time zero."""

    def __init__(
        self,
        site: Site,
        flights: Sequence[Flight],
        rate: float | None = None,
        ports: Mapping[str, str] | None = None,
        seed: int = 1,
        flaws: Flaws | None = None,
    ) -> None:
        self._site, self._flights, self._random = site, flights, np.random.default_rng(seed)
        self._flaws, self._bounds = flaws or Flaws(), bounds_of(flights)
        self._channels: list[_Channel] = []
        self.stopping = threading.Event()
        if not site.fed_sensors:
            raise UavwatchError(f"the site {site.name!r} has no sensor with a feed to play onto")
        with ExitStack() as opened:
            for name, sensor in site.sensors.items():
                if feed := sensor.feed:
                    encoding = protocol_of(feed.protocol).encoder
                    if not encoding.carries_polar and (sensor.kind != "position" or self._flaws.nameless):
                        raise UavwatchError(f"{name}: {feed.protocol} cannot carry ranges, bearings or unnamed reports")
                    names = [flight.name for flight in flights]
                    encoder = encoding(feed, names, rate or feed.frame_rate or encoding.usual_rate)
                    try:
                        outlet = open_outlet(feed, encoder, (ports or {}).get(name))
                    except OSError as error:
                        raise UavwatchError(f"cannot play onto {name} at {feed.address}: {cause_of(error)}") from None
                    opened.callback(outlet.close)
                    self._channels.append(_Channel(sensor, encoder, outlet))
            self._opened = opened.pop_all()

    def run(self, duration: float = math.inf) -> None:
        began, epoch = time.perf_counter(), time.time()
        with self._opened:
            while (channel := min(self._channels, key=lambda each: each.due)).due <= duration:
                if self.stopping.wait(began + channel.due - time.perf_counter()):
                    return
                try:
                    channel.outlet.send(channel.encoder.frame(channel.due, self._observe(channel, epoch)))
                except OSError as error:
                    raise UavwatchError(
                        f"cannot send to {channel.encoder.settings.address}: {cause_of(error)}"
                    ) from None
                channel.frame += 1

    def _observe(self, channel: _Channel, epoch: float) -> list[Report]:
        sensor, origin, seconds = channel.sensor, self._site.origin, channel.due - self._flaws.delay
        seen = {flight.name: state for flight in self._flights if (state := flight.state(seconds - sensor.latency))}
        columns = dict(zip(STATE_FIELDS, np.reshape(list(seen.values()), (-1, 6)).T, strict=True))
        truth = Detections.of(np.full(len(seen), epoch + seconds), "", list(seen), **columns)
        truth = self._flaws.spoil(truth, np.array([epoch + seconds]), self._bounds, sensor.position_sigma, self._random)
        detections = observe(truth, sensor, True, self._random)
        given = {field: detections.values[field] for field in DETECTION.names or () if field != "simulated"}
        if origin and channel.encoder.sends_latitude and sensor.kind == "position":
            given["lat"], given["lon"] = origin.to_geographic(given.pop("x"), given.pop("y"))
            given["height"] = given.pop("z")
            given["alt"] = given["height"] + (NAN if origin.alt is None else origin.alt)
            given["ellipsoid"] = given["alt"] + origin.geoid_height
        else:
            (east, north, up), back = sensor.place, cmath.exp(-1j * sensor.rotation)
            if channel.encoder.north_up:
                back, given["azimuth"] = 1, given["azimuth"] - sensor.rotation
            at, velocity = (
                (given["x"] - east + 1j * (given["y"] - north)) * back,
                (given["vx"] + 1j * given["vy"]) * back,
            )
            given |= {"x": at.real, "y": at.imag, "z": given["z"] - up, "vx": velocity.real, "vy": velocity.imag}
        rows = zip(detections.targets, *(column.tolist() for column in given.values()), strict=True)
        return [Report(name, **dict(zip(given, row, strict=True))) for name, *row in rows]


class BroadcastThread(threading.Thread):
    """Plays from now until it is stopped."""

    def __init__(self, broadcast: Broadcast) -> None:
        super().__init__(name="uavwatch-simulator")
        self._broadcast = broadcast
        self.start()

    def run(self) -> None:
        try:
            self._broadcast.run()
        except UavwatchError:
            _log.exception("The simulated drone stopped")

    def stop(self) -> None:
        self._broadcast.stopping.set()
        self.join()
