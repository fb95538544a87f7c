"""Playing flights onto a site's feeds in real time."""

import cmath
import math
import threading
import time
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass

import numpy as np

from uavwatch.detections import Detections
from uavwatch.errors import UavwatchError
from uavwatch.feeds.protocols.base import NAN, Report
from uavwatch.feeds.virtual import add_noise
from uavwatch.simulation.encoders import ENCODERS, Encoder
from uavwatch.simulation.flights import STATE_FIELDS, Flight
from uavwatch.simulation.outlets import Outlet, open_outlet
from uavwatch.site.sensors import Sensor
from uavwatch.site.settings import Site

_VICON_RATE, _OTHER_RATE = 100.0, 10.0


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
    ) -> None:
        self._site, self._flights, self._random = site, flights, np.random.default_rng(seed)
        self._channels: list[_Channel] = []
        self.stopping = threading.Event()
        if not site.fed_sensors:
            raise UavwatchError(f"the site {site.name!r} has no sensor with a feed to play onto")
        with ExitStack() as opened:
            for name, sensor in site.sensors.items():
                if feed := sensor.feed:
                    usual = _VICON_RATE if feed.protocol.startswith("vicon") else _OTHER_RATE
                    encoder = ENCODERS[feed.protocol](
                        feed, [flight.name for flight in flights], rate or feed.frame_rate or usual
                    )
                    try:
                        outlet = open_outlet(feed, encoder, (ports or {}).get(name))
                    except OSError as error:
                        raise UavwatchError(
                            f"cannot play onto {name} at {feed.address}: {error.strerror or error}"
                        ) from None
                    opened.callback(outlet.close)
                    self._channels.append(_Channel(sensor, encoder, outlet))
            self._opened = opened.pop_all()

    def run(self, duration: float = math.inf) -> None:
        began, epoch = time.monotonic(), time.time()
        with self._opened:
            while (channel := min(self._channels, key=lambda each: each.due)).due <= duration:
                if self.stopping.wait(began + channel.due - time.monotonic()):
                    return
                try:
                    channel.outlet.send(channel.encoder.frame(channel.due, self._observe(channel, epoch)))
                except OSError as error:
                    raise UavwatchError(
                        f"cannot send to {channel.encoder.settings.address}: {error.strerror or error}"
                    ) from None
                channel.frame += 1

    def _observe(self, channel: _Channel, epoch: float) -> list[Report]:
        sensor, origin, seconds = channel.sensor, self._site.origin, channel.due
        seen = [(flight.name, flight.state(seconds - sensor.latency)) for flight in self._flights]
        seen = [(name, state) for name, state in seen if state]
        if not seen:
            return []
        columns = dict(zip(STATE_FIELDS, np.array([state for _, state in seen]).T, strict=True))
        values = add_noise(Detections.of(seconds, **columns), sensor, True, self._random).values
        geographic = channel.encoder.sends_latitude
        lats, lons = (
            origin.to_geographic(values["x"], values["y"]) if origin and geographic else np.full((2, len(seen)), NAN)
        )
        ground = NAN if origin is None or origin.alt is None else origin.alt
        east, north, up = (*sensor.offset, 0.0)[:3]
        back, reports = cmath.exp(-1j * sensor.rotation), []
        for (name, _), row, lat, lon in zip(
            seen, values[list(columns)].tolist(), lats.tolist(), lons.tolist(), strict=True
        ):
            x, y, z, vx, vy, vz = row
            if math.isfinite(lat):
                reports.append(
                    Report(name, epoch + seconds, vx=vx, vy=vy, vz=vz, lat=lat, lon=lon, alt=ground + z, height=z)
                )
            else:
                at, velocity = complex(x - east, y - north) * back, complex(vx, vy) * back
                reports.append(
                    Report(name, epoch + seconds, at.real, at.imag, z - up, velocity.real, velocity.imag, vz)
                )
        return reports
