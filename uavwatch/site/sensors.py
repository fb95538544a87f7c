"""The settings of a sensor and of its feed."""

import ipaddress
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from uavwatch.airspace.model import Model, NotNegative, Number, Positive
from uavwatch.site.addresses import Address, ZmqAddress
from uavwatch.site.broker import BrokerSettings, check_topic_filter
from uavwatch.site.masks import Mask
from uavwatch.site.protocols import PROTOCOLS

if TYPE_CHECKING:
    ProtocolName = str
else:
    ProtocolName = Literal[tuple(PROTOCOLS)]
FieldName = Literal[
    "time",
    "target",
    "x",
    "y",
    "z",
    "vx",
    "vy",
    "vz",
    "lat",
    "lon",
    "alt",
    "ellipsoid",
    "height",
    "range",
    "azimuth",
    "elevation",
    "radial_speed",
    "accuracy",
    "kind",
    "confidence",
    "simulated",
    "serial",
    "operator_id",
    "model",
    "callsign",
    "pilot_lat",
    "pilot_lon",
    "home_lat",
    "home_lon",
]
LengthUnit = Literal["m", "cm", "mm", "km", "ft"]
TRANSPORTS = ("udp", "tcp", "serial", "listen", "mqtt", "zmq")
MESSAGE_TRANSPORTS = ("udp", "mqtt", "zmq")  # the others are streams
ONLY_TRANSPORT = {name: listing.only_transport for name, listing in PROTOCOLS.items() if listing.only_transport}


def _check_interface(address: str) -> str:
    return str(ipaddress.IPv4Address(address))


class Units(Model):
    length: LengthUnit = "m"
    altitude: LengthUnit | None = None
    speed: Literal["m/s", "cm/s", "mm/s", "km/h", "kn", "mph", "ft/s"] = "m/s"
    angle: Literal["rad", "deg"] = "rad"
    time: Literal["s", "ms", "us", "ns"] = "s"


class FeedSettings(BrokerSettings):
    protocol: ProtocolName
    udp: Address | None = None
    interface: Annotated[str, AfterValidator(_check_interface)] | None = None
    tcp: Address | None = None
    serial: Annotated[str, Field(min_length=1)] | None = None
    listen: Address | None = None
    zmq: ZmqAddress | None = None
    topic: Annotated[str, Field(min_length=1, max_length=1000)] | None = None
    baud: int = Field(default=9600, gt=0, le=20_000_000)
    silence: Positive | None = None
    clock: Literal["auto", "utc", "own"] = "auto"
    objects: tuple[str, ...] = ()
    frame_rate: Positive | None = None
    own_position: Literal["auto", "drone", "receiver"] = "auto"
    fields: dict[FieldName, str] = Field(default_factory=dict)
    columns: tuple[str, ...] = ()
    units: Units = Units()

    @model_validator(mode="after")
    def _check_transport(self) -> Self:
        if sum(getattr(self, name) is not None for name in TRANSPORTS) != 1:
            raise ValueError("give exactly one of udp, tcp, serial, listen, mqtt and zmq")
        if self.topic and not (self.mqtt or self.zmq):
            raise ValueError("topic is only for mqtt and zmq")
        if self.topic and self.mqtt:
            check_topic_filter(self.topic)
        if ONLY_TRANSPORT.get(self.protocol, self.transport) != self.transport:
            raise ValueError(f"{self.protocol} runs only over {ONLY_TRANSPORT[self.protocol]}")
        return self

    @property
    def longest_silence(self) -> float:
        return self.silence or PROTOCOLS[self.protocol].silence

    @property
    def transport(self) -> str:
        return next(name for name in TRANSPORTS if getattr(self, name) is not None)

    @property
    def address(self) -> str:
        return str(getattr(self, self.transport))


class VirtualSettings(Model):
    """Makes a sensor out of the precise sensor `source`, which is then shown as the truth."""

    source: str
    rate: Positive = Field(le=1000)
    velocity: bool = False


class Noise(Model):
    position_sigma: Positive
    velocity_sigma: Positive
    altitude_sigma: Positive | None = None
    range_sigma: Positive | None = None
    azimuth_sigma: Positive = Field(default=0.02, le=1)
    elevation_sigma: Positive | None = Field(default=None, le=1)


class Coverage(Model):
    """How far a sensor sees, how wide about its heading, and how many times a second it reports each drone."""

    range: Positive | None = None
    field_of_view: Positive | None = Field(default=None, le=6.2832)
    rate: Positive | None = Field(default=None, le=10_000)


class Sensor(Noise):
    """The sensor's frame is turned anticlockwise by `rotation` and has its origin at `offset`.

    `kind` is for the map and for simulation. The filter goes by what each report holds. `jitter_sigma` is the part of
    `sigma` that changes from one report to the next. `bias` is how far east and north of the truth it puts drones.
    """

    kind: Literal["position", "radar", "bearing"] = "position"
    offset: tuple[Number, Number] | tuple[Number, Number, Number] = (0.0, 0.0, 0.0)
    rotation: Number = Field(default=0.0, ge=-6.2832, le=6.2832)
    latency: NotNegative = Field(default=0.0, le=60)
    jitter_sigma: Positive | None = None
    bias: tuple[Number, Number] = (0.0, 0.0)
    learn: bool = True
    local_targets: bool = False
    coverage: Coverage = Coverage()
    masks: tuple[Mask, ...] = ()
    feed: FeedSettings | None = None
    virtual: VirtualSettings | None = None

    @property
    def place(self) -> tuple[float, ...]:
        return (*self.offset, 0.0)[:3]

    @property
    def sigma(self) -> float:
        """The whole error of a position, or of a radar's range."""
        return (self.range_sigma if self.kind == "radar" else None) or self.position_sigma

    @model_validator(mode="before")
    @classmethod
    def _take_position_and_heading(cls, document: Any) -> Any:
        """These are how a radar's offset and rotation are usually stated."""
        if not isinstance(document, dict):
            return document
        document = dict(document)
        for usual, own in (("position", "offset"), ("heading", "rotation")):
            if usual in document:
                value = document.pop(usual)
                if own in document:
                    raise ValueError(f"give either {usual} or {own}, not both")
                if usual == "heading" and not (isinstance(value, int | float) and abs(value) <= 6.2832):
                    raise ValueError(f"heading must be in radians clockwise from north, up to 6.28, not {value!r}")
                document[own] = -value if usual == "heading" else value
        return document

    @model_validator(mode="after")
    def _check_source(self) -> Self:
        if self.feed and self.virtual:
            raise ValueError("give either feed or virtual, not both")
        if self.jitter_sigma and self.jitter_sigma > self.sigma:
            raise ValueError(f"jitter_sigma is a part of the whole error, so it cannot be over {self.sigma:g} m")
        if len({mask.name for mask in self.masks}) < len(self.masks):
            raise ValueError("two of its masks have the same name; give each its own")
        return self
