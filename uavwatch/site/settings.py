"""Every setting of a site, validated. docs/sites.md says what each one means."""

from collections import Counter
from collections.abc import Collection
from typing import Any, Literal, Self

from pydantic import Field, ValidatorFunctionWrapHandler, field_serializer, field_validator, model_validator

from uavwatch.airspace.ground import Ground
from uavwatch.airspace.heights import Band, Datum, GroundLimit, band_of, ground_limits_of
from uavwatch.airspace.hours import is_calendar_time
from uavwatch.airspace.model import Model, NotNegative, Number, Point, Positive, Probability
from uavwatch.airspace.zone import Zone
from uavwatch.site.background import Background
from uavwatch.site.boundaries import BoundaryCheck, boundary_rule, own_rule
from uavwatch.site.frame import Origin
from uavwatch.site.masks import Mask
from uavwatch.site.output import OutputSettings
from uavwatch.site.own_drones import OwnDrone
from uavwatch.site.presets import PRESETS, overlay
from uavwatch.site.sensors import Noise, Sensor
from uavwatch.site.share import ShareSettings
from uavwatch.site.terrain import Terrain, terrain_notes
from uavwatch.stl.parser import parse_rule
from uavwatch.stl.program import Program, compile_rule, to_steps
from uavwatch.support.errors import RuleError

SITE_VERSION = 1
MOST_HORIZON_STEPS = 3000
_HIGHEST_USEFUL_RATE = 40  # Hz
_ADAPTIVE_STEPS, _LONGEST_ADAPTIVE_HORIZON = 20, 30.0
_DEFAULT_WINDOW = 0.3  # of the horizon: the paper's G[0,3] counts steps of a ten-step horizon


class PlacedError(ValueError):
    """A fault found by looking at several settings together, and the key to blame for it."""

    def __init__(self, cause: str, *place: str | int) -> None:
        super().__init__(cause)
        self.place = place


class PerModel(Model):
    cv: NotNegative
    ca: NotNegative
    ct: NotNegative


class FilterSettings(Model):
    turn_rates: tuple[Number, ...] = Field(max_length=64)
    stay_probability: Number = Field(gt=0, le=1)
    process_sigma: PerModel
    risk_sensitivity: PerModel
    turn_sensitivity: PerModel
    turn_rate_limit: Positive
    turn_rate_deadband: NotNegative
    outlier_gate: Probability  # or False: None would be left out of a dump, and the preset's gate would come back
    climb_sigma: Positive
    initial_speed_sigma: Positive

    @field_validator("outlier_gate", mode="wrap")
    @classmethod
    def _false_is_off(cls, gate: Any, validate: ValidatorFunctionWrapHandler) -> Any:
        if gate is True:
            raise ValueError("give a probability such as 0.9999, or false")
        return False if gate is None or gate is False else validate(gate)

    @field_serializer("outlier_gate")
    def _stays_false(self, gate: float) -> float | bool:
        return gate


class TrackSettings(Model):
    timeout: Positive = Field(le=600)
    lateness: NotNegative = Field(le=60)
    sharpen: bool
    limit: int = Field(default=2000, ge=1, le=100_000)


class Levels(Model):
    advisory: Number = Field(gt=0, le=1)
    alert: Number = Field(gt=0, le=1)
    critical: Number = Field(gt=0, le=1)

    @model_validator(mode="after")
    def _check_order(self) -> Self:
        if not self.advisory < self.alert < self.critical:
            raise ValueError(
                f"must rise from advisory to alert to critical, not {self.advisory}, {self.alert}, {self.critical}"
            )
        return self


class RiskSettings(Model):
    policy: Literal["robustness", "probability"] = "robustness"
    horizon: Positive
    confidence: Probability
    margin: Positive
    speed_margin: Positive | None = None
    levels: Levels


class AlarmSettings(Model):
    hold: NotNegative = Field(le=600)
    deadband: NotNegative = Field(lt=1)


class ClassSettings(Model):
    """`confidence` is what a sensor needs to be believed that a thing is no drone."""

    alarm_for: Literal["drones", "aircraft", "everything"] = "drones"
    confidence: Number = Field(default=0.8, gt=0, le=1)


class SeparationSettings(Model):
    """A drone and a crewed aircraft are close within both distances. The defaults are about 2,000 ft and 250 ft."""

    enabled: bool = True
    horizontal: Positive = Field(default=600.0, le=20_000)
    vertical: Positive = Field(default=75.0, le=20_000)
    look_ahead: Positive = Field(default=45.0, le=300)


class RecordingSettings(Model):
    """Nothing is deleted unless `keep_days` or `keep_gb` is given."""

    folder: str | None = None
    roll_minutes: Positive = 60.0
    least_free_gb: NotNegative = 0.5
    keep_days: Positive | None = None
    keep_gb: Positive | None = None
    delete_incidents: bool = False


class ReferencePoint(Model):
    """A place that everyone on the site knows, from which a drone's bearing and distance are given."""

    name: str = Field(min_length=1, max_length=60)
    position: Point


class Site(Model):
    """A site with nothing left out: the preset has been applied."""

    version: int
    name: str
    preset: Literal["indoor", "outdoor"]
    origin: Origin | None = None
    reference: ReferencePoint | None = None
    period: Number = Field(ge=0.001, le=60)
    sensors: dict[str, Sensor]
    default_sensor: Noise
    filter: FilterSettings
    tracks: TrackSettings
    risk: RiskSettings
    alarms: AlarmSettings
    classes: ClassSettings = ClassSettings()
    separation: SeparationSettings = SeparationSettings()
    own_drones: tuple[OwnDrone, ...] = ()
    background: Background | None = None
    terrain: Terrain | None = None
    autostart: bool = False
    recording: RecordingSettings = RecordingSettings()
    output: OutputSettings = OutputSettings()
    share: ShareSettings | None = None
    zones: tuple[Zone, ...]

    @model_validator(mode="before")
    @classmethod
    def _apply_preset(cls, document: Any) -> Any:
        if not isinstance(document, dict):
            return document
        if document.get("version") is None:
            raise PlacedError(f"is missing; add the line 'version: {SITE_VERSION}'", "version")
        if str(document["version"]) not in (str(SITE_VERSION), f"{SITE_VERSION}.0"):
            cause = f"is {document['version']!r}, but this uavwatch reads version {SITE_VERSION}"
            raise PlacedError(f"{cause}; upgrade uavwatch or correct the line", "version")
        preset = str(document.get("preset") or ("outdoor" if document.get("origin") else "indoor")).lower()
        if preset not in PRESETS:
            raise PlacedError(f"must be indoor or outdoor, not {preset!r}", "preset")
        blank = {"name": "Untitled site", "sensors": {}, "recording": {}, "output": {}, "zones": []}
        site = overlay(PRESETS[preset] | blank, document) | {"preset": preset}
        usual = dict(site["default_sensor"]) if isinstance(site["default_sensor"], Noise) else site["default_sensor"]
        if isinstance(site["sensors"], dict) and isinstance(usual, dict):
            site["sensors"] = overlay(dict.fromkeys(site["sensors"], usual), site["sensors"])
        return site

    @model_validator(mode="after")
    def _check_together(self) -> Self:
        if self.risk.policy == "probability" and self.risk.horizon > _LONGEST_ADAPTIVE_HORIZON:
            raise PlacedError(
                f"may be at most {_LONGEST_ADAPTIVE_HORIZON:g} s with the probability policy", "risk", "horizon"
            )
        if not 1 <= to_steps(self.risk.horizon, self.period) <= MOST_HORIZON_STEPS:
            cause = f"must be between 1 and {MOST_HORIZON_STEPS} periods of {self.period:g} s"
            raise PlacedError(f"{cause}, not {self.risk.horizon:g} s", "risk", "horizon")
        if self.terrain and not self.origin:
            raise PlacedError("needs the site's origin, to be placed by; give its latitude and longitude", "terrain")
        names: set[str] = set()
        for row, zone in enumerate(self.zones):
            if zone.name in names:
                raise PlacedError("another zone has this name; give each its own", "zones", row, "name")
            names.add(zone.name)
        for name, sensor in self.sensors.items():
            source = self.sensors.get(sensor.virtual.source) if sensor.virtual else None
            if source and source.virtual:
                raise PlacedError("must name a real sensor", "sensors", name, "virtual", "source")
        self._check_own_drones(names)
        self.programs()
        return self

    def _check_own_drones(self, zones: set[str]) -> None:
        ids = [drone.id.casefold() for drone in self.own_drones]
        for row, drone in enumerate(self.own_drones):
            if ids[row] in ids[:row]:
                raise PlacedError(f"{drone.id!r} is listed twice", "own_drones", row, "id")
            if missing := [name for name in drone.zones if name not in zones]:
                cause = f"own drone {drone.title} may use {missing[0]!r}, so the site needs a zone of that name"
                raise PlacedError(f"{cause}; change the list of own drones first", "own_drones", row, "zones")

    @property
    def horizon_steps(self) -> int:
        """The paper's tube has a step for each period. The adaptive one has few, however far it looks."""
        steps = to_steps(self.risk.horizon, self.period)
        return min(steps, _ADAPTIVE_STEPS) if self.risk.policy == "probability" else steps

    @property
    def tube_period(self) -> float:
        return self.risk.horizon / self.horizon_steps if self.risk.policy == "probability" else self.period

    @property
    def reports_per_step(self) -> int:
        """The most that one sensor's reports of one drone are worth using in a step."""
        return max(4, round(_HIGHEST_USEFUL_RATE * self.period))

    @property
    def fed_sensors(self) -> list[str]:
        return [name for name, sensor in self.sensors.items() if sensor.feed]

    @property
    def masks(self) -> list[tuple[str, Mask]]:
        """Each with the name of its sensor."""
        return [(name, mask) for name, sensor in self.sensors.items() for mask in sensor.masks]

    def can_replace(self, other: Site) -> bool:
        """Whether tracks made under `other` mean the same under this site."""
        return (self.period, self.filter.turn_rates, self.origin) == (
            other.period,
            other.filter.turn_rates,
            other.origin,
        )

    @property
    def robustness_limit(self) -> float:
        """ρ_max: zones farther than this are out of range."""
        return max(20.0, 100 * self.risk.margin, *(2 * zone.margin for zone in self.zones if zone.margin))

    @property
    def default_window(self) -> float:
        return min(
            to_steps(_DEFAULT_WINDOW * self.risk.horizon, self.tube_period) * self.tube_period, self.risk.horizon
        )

    def rule_of(self, zone: Zone) -> str:
        return zone.rule if zone.rule and own_rule(zone) else boundary_rule(zone, self.default_window)

    def leaves_boundary_open(self, zone: Zone) -> bool:
        """Whether the zone's own rule lets a drone inside it, or outside a keep-in zone, go unwarned.

        The zone need not be in the site yet. Raises `RuleError` if its rule is wrong.
        """
        return self._boundary_check().is_open(zone)

    def rule_with_boundary(self, zone: Zone) -> str:
        """The zone's rule, joined to the default one if it leaves the boundary open."""
        return self._boundary_check().closed_rule(zone)

    def _boundary_check(self) -> BoundaryCheck:
        zones, by_chance = {zone.name: zone for zone in self.zones}, self.risk.policy == "probability"
        return BoundaryCheck(zones, self._compile, self.bands, by_chance, self.default_window)

    def _compile(self, rule: str, zone_names: Collection[str]) -> Program:
        coarse = self.tube_period > 1.001 * self.period
        return compile_rule(parse_rule(rule), self.tube_period, self.risk.horizon, zone_names, coarse)

    @property
    def ground(self) -> Ground | None:
        return self.origin.ground if self.origin else None

    def as_given(self) -> Site:
        """The settings alone, as its file holds them: without what the terrain supplied."""
        return self.model_copy(update={"origin": self.origin.as_given()}) if self.origin and self.ground else self

    def bands(self, zone: Zone) -> list[Band]:
        """The floor and ceiling of each of the zone's areas, as values of z. With terrain, over ground at z = 0."""
        datum = self._datum._replace(relief=0.0) if self.ground else self._datum
        return [band_of(area, datum, zone.keep == "in") for area in zone.areas]

    def bands_off_terrain(self, zone: Zone) -> list[Band]:
        return [band_of(area, self._datum, zone.keep == "in") for area in zone.areas]

    def ground_limits(self, zone: Zone) -> list[tuple[GroundLimit, GroundLimit] | None]:
        """The floor and ceiling of each of the zone's areas that follows the terrain."""
        return [ground_limits_of(area, self._datum, zone.keep == "in") if self.ground else None for area in zone.areas]

    @property
    def _datum(self) -> Datum:
        return self.origin.datum if self.origin else Datum()

    def programs(self) -> list[Program]:
        """Each zone's rule, compiled."""
        names = {zone.name for zone in self.zones}
        rules = [self.rule_of(zone) for zone in self.zones]
        compiled: dict[str, Program] = {}
        for row, rule in enumerate(rules):
            if rule not in compiled:
                try:
                    compiled[rule] = self._compile(rule, names)
                except RuleError as error:
                    raise PlacedError(str(error), "zones", row, "rule") from None
        return [compiled[rule] for rule in rules]

    def sensor(self, name: str) -> Sensor:
        return self.sensors.get(name) or Sensor(**self.default_sensor.settings())

    def assumptions(self, time: float | None = None) -> list[str]:
        """What cannot be checked at this site, or on a clock that reads `time`, and is taken at its worst, and
        which zones do not warn as their outlines suggest.
        """
        zones = [zone for zone in self.zones if zone.enabled]
        doubts = Counter(doubt for zone in zones for doubt in {band.doubt for band in self.bands(zone)} if doubt)
        notes = [
            f"drones count as within the heights of {count:,} of the zones: {doubt}" for doubt, count in doubts.items()
        ]
        if time is not None and not is_calendar_time(time) and any(zone.hours for zone in zones):
            notes.append("the log's clock does not tell the date, so zones with hours count as always active")
        if time is not None and not is_calendar_time(time) and any(drone.hours for drone in self.own_drones):
            notes.append("the log's clock does not tell the date, so own drones with hours may use no zone")
        if not self.origin and any(hours.follows_sun for zone in zones for hours in zone.hours):
            notes.append("sunrise and sunset need the site's origin, so zones with such hours count as always active")
        if self.origin and self.ground:
            notes += terrain_notes(self.origin, self.ground, [zone for zone in zones if any(self.ground_limits(zone))])
        return notes + self._boundary_check().notes()
