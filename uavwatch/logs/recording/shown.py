"""A step as it was shown, to bytes and back. Everything goes by name, so records may gain and lose fields."""

import json
import math
from collections.abc import Mapping
from dataclasses import asdict, field, replace
from functools import lru_cache
from typing import NamedTuple, cast

import numpy as np
from pydantic import TypeAdapter

from uavwatch.alarms.actions import Action
from uavwatch.alarms.board import Alarms
from uavwatch.alarms.hysteresis import ALARM
from uavwatch.alarms.levels import Level
from uavwatch.alarms.own_drones import Own
from uavwatch.alarms.separation import Proximity
from uavwatch.forecast.records import TUBE_STEP
from uavwatch.intake.account import Account, TrackerCounts
from uavwatch.intake.detections import Detections
from uavwatch.intake.fates import Fate
from uavwatch.intake.report import Identity
from uavwatch.logs.recording.arrays import VALUE, Packed, as_records, pack, pack_curves, unpack
from uavwatch.logs.recording.format import declined_from_json
from uavwatch.logs.run import Plotted
from uavwatch.risk.active_hours import with_active_hours
from uavwatch.risk.rule_table import RuleTable, build_rule_table
from uavwatch.risk.verdict import VERDICT
from uavwatch.site.settings import Site
from uavwatch.snapshot import Snapshot
from uavwatch.support.arrays import Floats, Records, State
from uavwatch.support.immutable import immutable
from uavwatch.tracking.estimates import Sightings
from uavwatch.tracking.filter.models import model_names
from uavwatch.tracking.records import FIX, SENSOR_COLUMNS, TRACK

_ACTIONS = TypeAdapter(tuple[Action, ...])
_OWN, _PROXIMITIES = TypeAdapter(dict[int, Own]), TypeAdapter(tuple[Proximity, ...])
_DRAWN = ["x", "y", "major", "minor", "cos", "sin"]  # of a tube's steps. Its last is kept whole, for the table
_given = lru_cache(4096)(Identity.given)  # most are the same from step to step
_NOTHING_TRACKED = TrackerCounts({}, np.zeros((0, len(Fate)), np.int64))


class Words(NamedTuple):
    """What was said of a step: the fields of the banner, a sentence for each row of the alarms, and every doubt."""

    banner: Mapping[str, object]
    explanations: list[str]
    doubts: tuple[str, ...]


@immutable
class ShownSnapshot(Snapshot):
    """A step from a recording. Its words, where it has them, are not to be worked out again.

    `explanations` go by an alarm's track number and zone.
    """

    banner: Mapping[str, object] = field(default_factory=dict)
    explanations: Mapping[tuple[int, int], str] = field(default_factory=dict)


def encode(snapshot: Snapshot, words: Words) -> bytes:
    """A line of JSON, then the arrays that it lists. The time is left out, so steps that look alike are equal."""
    alarms, sightings = snapshot.alarms, snapshot.sightings
    arrays = {
        "tracks": pack(snapshot.tracks),
        "verdicts": pack(snapshot.verdicts),
        "weights": pack(as_records(snapshot.weights)),
        "tube_ends": pack(snapshot.tubes[:, -1]),
        "alarms": pack(alarms.rows),
        "heard": pack(as_records(sightings.heard[:, [row % SENSOR_COLUMNS for row in sightings.sensors.values()]])),
        "fixes": pack(sightings.fixes),
        "lines": pack(sightings.lines),
        "inactive_zones": pack(as_records(np.flatnonzero(~snapshot.active_zones()))),
        "weight_sums": pack_curves(as_records(snapshot.weight_sums)),
        "outlook": pack_curves(as_records(snapshot.outlook)),
        "tubes": pack_curves(snapshot.tubes[_DRAWN]),
    }
    header = {
        "arrays": {name: [*packed[:-1], len(packed.data)] for name, packed in arrays.items()},
        "models": model_names(snapshot.site.filter),
        "names": snapshot.names,
        "sensors": sightings.sensors,
        "drones": [alarms.drones[number] for number in alarms.rows["number"].tolist()],
        "exceptions": list(map(asdict, alarms.exceptions)),
        "notices": alarms.notices,
        "identities": [[number, _given(identity)] for number, identity in snapshot.identities.items()],
        "advice": snapshot.advice,
        "learnt": snapshot.learnt,
        "account_faults": snapshot.account.faults,
        "account": snapshot.account.rows(),
        **words._asdict(),
    }
    if snapshot.own:
        header["own"] = {number: own._asdict() for number, own in snapshot.own.items()}
    if snapshot.proximities:
        header["proximities"] = [each._asdict() for each in snapshot.proximities]
    return b"".join([json.dumps(header, separators=(",", ":")).encode(), b"\n", *(a.data for a in arrays.values())])


def likeness(snapshot: Snapshot, words: Words) -> bytes:
    """Equal for steps that differ only in the account's counts."""
    return encode(replace(snapshot, account=Account({}, _NOTHING_TRACKED, snapshot.account.faults)), words)


class Decoder:
    """Keeps what seldom changes from one step to the next."""

    def __init__(self) -> None:
        self._zones: tuple[Site, RuleTable] | None = None
        self._names: tuple[str, ...] = ()
        self._numbers = b""

    def decode(self, data: bytes, time: float, site: Site, detections: Detections) -> ShownSnapshot:
        header, arrays = _split(data)
        plotted = self._plotted(header, arrays, time, site)
        tracks, tubes = plotted.tracks, unpack(arrays["tubes"], TUBE_STEP)
        tubes[:, -1] = unpack(arrays["tube_ends"], TUBE_STEP)
        rows, sensors = unpack(arrays["alarms"], ALARM), header["sensors"]
        heard = np.full((len(tracks), SENSOR_COLUMNS), -math.inf)
        heard[:, [row % SENSOR_COLUMNS for row in sensors.values()]] = _plain(arrays["heard"])
        drones = dict(zip(rows["number"].tolist(), header["drones"], strict=True))
        snapshot = ShownSnapshot(
            time=time,
            site=site,
            rule_table=self._rule_table(site, time, _plain(arrays["inactive_zones"])),
            names=plotted.names,
            tracks=tracks,
            weights=plotted.weights,
            weight_sums=_by_model(_plain(arrays["weight_sums"]), header["models"], site),
            tubes=tubes,
            verdicts=plotted.verdicts,
            stored_outlook=plotted.outlook,
            alarms=Alarms(rows, drones, _ACTIONS.validate_python(header["exceptions"]), tuple(header["notices"])),
            identities={int(number): Identity.of(given) for number, given in header.get("identities", ())},
            own=_OWN.validate_python(header.get("own", {})),
            proximities=_PROXIMITIES.validate_python(header.get("proximities", ())),
            detections=detections,
            sightings=Sightings(sensors, heard, plotted.fixes, unpack(arrays["lines"], FIX)),
            account=Account(declined_from_json(header["account"]), _NOTHING_TRACKED, tuple(header["account_faults"])),
            doubts=tuple(header["doubts"]),
            advice=tuple(header["advice"]),
            learnt=tuple((str(name), str(text)) for name, text in header.get("learnt", ())),
            banner=header["banner"],
            explanations=dict(zip(rows[["number", "zone"]].tolist(), header["explanations"], strict=True)),
        )
        _check(snapshot)
        return snapshot

    def decode_plotted(self, data: bytes, time: float, site: Site) -> Plotted:
        return self._plotted(*_split(data), time, site)

    def _plotted(self, header: State, arrays: dict[str, Packed], time: float, site: Site) -> Plotted:
        tracks, verdicts = unpack(arrays["tracks"], TRACK), unpack(arrays["verdicts"], VERDICT)
        weights, outlook = _by_model(_plain(arrays["weights"]), header["models"], site), _plain(arrays["outlook"])
        names = self._same_names(tuple(header["names"]), tracks)
        if {len(each) for each in (tracks, verdicts, weights, outlook)} != {len(names)} or not outlook.shape[1]:
            raise ValueError  # kernels check no bounds
        return Plotted(time, names, tracks, verdicts, weights, outlook, unpack(arrays["fixes"], FIX))

    def _same_names(self, names: tuple[str, ...], tracks: Records) -> tuple[str, ...]:
        """Others notice a change of tracks by the identity of their names."""
        if (names, numbers := tracks["number"].tobytes()) != (self._names, self._numbers):
            self._names, self._numbers = names, numbers
        return self._names

    def _rule_table(self, site: Site, time: float, inactive: Floats) -> RuleTable:
        """Today's, for the zones' shapes, with the zones active that were: the rules of a time zone can change."""
        table = self._zones[1] if self._zones and self._zones[0] is site else build_rule_table(site)
        self._zones = site, (table := with_active_hours(table, site, time))
        active = np.ones(len(site.zones), bool)
        active[inactive.astype(int)] = False
        if (active == ((table.rules["opens"] <= time) & (time < table.rules["closes"]))).all():
            return table
        rules = table.rules.copy()
        rules["opens"], rules["closes"] = np.where(active, -math.inf, math.inf), math.inf
        return replace(table, rules=rules)


def _split(data: bytes) -> tuple[State, dict[str, Packed]]:
    at = data.index(b"\n") + 1
    header, arrays = json.loads(data[:at]), {}
    for name, (fields, shape, rounding, size) in header["arrays"].items():
        arrays[name], at = Packed(fields, tuple(shape), tuple(rounding), data[at : at + size]), at + size
    return header, arrays


def _plain(packed: Packed) -> Floats:
    return unpack(packed, VALUE).view(np.float64)


def _by_model(columns: Floats, stored: list[str], site: Site) -> Floats:
    if tuple(stored) == (wanted := model_names(site.filter)) and columns.shape[1] == len(wanted):
        return columns
    known = dict(zip(stored, columns.T, strict=True))
    return cast(Floats, np.column_stack([known.get(name, np.zeros(len(columns))) for name in wanted]))


def _check(snapshot: Snapshot) -> None:
    """Kernels check no bounds."""
    count, zones, alarms = len(snapshot.names), len(snapshot.site.zones), snapshot.alarms.rows
    if len(snapshot.tubes) != count or len(snapshot.weight_sums) != count:
        raise ValueError
    for records in (snapshot.verdicts, alarms):
        if len(records) and (records["zone"].max() >= zones or records["level"].max() > Level.CRITICAL):
            raise ValueError
    if len(alarms) and alarms["track"].max() >= count:
        raise ValueError
