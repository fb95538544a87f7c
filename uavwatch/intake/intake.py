"""The one door. Each report is named, checked, placed and timed, and then passed on or refused for a reason."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from functools import lru_cache, partial
from typing import Literal, NamedTuple

import numpy as np

from uavwatch.intake.clock import Reading, SensorClocks, Stream, with_hindsight
from uavwatch.intake.detections import DETECTION, NO_DETECTIONS, Detections
from uavwatch.intake.fates import Declined, Fate
from uavwatch.intake.identity import is_wanted, own_name, sensor_name, target_name
from uavwatch.intake.pace import Pace
from uavwatch.intake.placement import choose_position, place
from uavwatch.intake.plausibility import mark_implausible, mark_stray_times, mark_unmeasured
from uavwatch.intake.repeats import Repeats
from uavwatch.intake.report import Identity, Labels, Reports, identity_column
from uavwatch.intake.utc import UtcDelay
from uavwatch.intake.virtual import VirtualSensors
from uavwatch.site.frame import Origin
from uavwatch.site.sensors import Sensor
from uavwatch.site.settings import Site
from uavwatch.support.arrays import Flags, Floats, Ints
from uavwatch.support.bounded import MOST_NAMES, remember
from uavwatch.support.wording import plural

Source = Literal["feed", "log", "program"]
_tidied = lru_cache(maxsize=MOST_NAMES)(Identity.tidied)  # a drone says the same in message after message


class Admitted(NamedTuple):
    """What passed, in the order of delivery. `delivered` is when each came; None if that is its own time."""

    detections: Detections
    truth: Detections = NO_DETECTIONS
    delivered: Floats | None = None


class Intake:
    """The rules are the same for every `source`, which says only what is known about its reports.

    A feed's come a step at a time, stamped by clocks that must be tied to ours. A log's come all at once. A program's
    come a step at a time, on our clock and already in the site's frame, so the sensors' own settings do not apply.
    """

    def __init__(self, site: Site | None, source: Source, origin: Origin | None = None) -> None:
        self._source, self._origin = source, origin or (site.origin if site else None)
        self._known: Mapping[str, Sensor] = site.sensors if site else {}
        self._virtual = VirtualSensors(site) if site and source != "program" else None
        self._on_ground, self._false_heights = bool(site and site.origin), 0
        self._repeats = Repeats()
        self._clocks: dict[str, SensorClocks] = {}
        self._paces: dict[tuple[str, Stream], Pace] = {}

    def retune(self, site: Site) -> None:
        """Follow a change to the virtual sensors or the terrain, keeping what is known of the clocks."""
        self._virtual = VirtualSensors(site)
        if site.origin == self._origin:
            self._origin = site.origin

    def take(self, reports: Reports) -> Admitted:
        """Whatever is not passed on is entered in `reports.refusals`."""
        if not len(reports):
            return Admitted(NO_DETECTIONS)
        with np.errstate(all="ignore"):  # refused rows may hold anything
            sensors = self._identify(reports)
            mark_implausible(reports)
            mark_unmeasured(reports)
            choose_position(reports, self._origin)
            if self._source == "log":
                mark_stray_times(reports["time"] if reports.arrivals is None else reports.arrivals, reports.refusals)
            self._false_heights += place(reports, sensors, self._origin, self._on_ground)
        rows, detections = _gather(reports)
        now = None if self._source == "log" or reports.arrivals is None else float(reports.arrivals[-1])
        repeated = self._repeats.among(detections, partial(_streams, reports, rows), now)
        rows, detections = _without(repeated, reports, rows, detections, Fate.REPEATED)
        self._set_times(reports, rows, detections)
        cause = "a burst of reports with no time stamps came after a stall"
        unknown = np.isnan(detections.values["time"])
        rows, detections = _without(unknown, reports, rows, detections, Fate.NO_TIME, cause)
        delivered = _backdate(reports, rows, detections, sensors)
        if self._virtual and self._virtual.sources:
            return _through_virtual_sensors(self._virtual, reports, rows, detections, delivered)
        return _in_order(detections, NO_DETECTIONS, delivered)

    def remark_on(self, sensor: str) -> str:
        """What has been assumed of its clock and its heights."""
        clock = self._clocks[sensor].utc.remark() if sensor in self._clocks else ""
        return "; ".join(filter(None, (clock, self.remark_on_heights())))

    def remark_on_heights(self) -> str:
        count = self._false_heights
        fault = "underground or impossible"
        if self._origin and self._origin.ground:
            fault = "underground, impossible, or only above take-off where the ground is not level with the origin"
        return f"a height that is {fault} was left out of {plural(count, 'report')}" * bool(count)

    def _identify(self, reports: Reports) -> dict[int, Sensor]:
        """Settle the names, and give the sensors whose settings apply, by their codes."""
        names = [sensor_name(name, self._known) for name in reports.sensors.names]
        reports.sensors = Labels(reports.sensors.codes, names)
        reports.targets = Labels(reports.targets.codes, [target_name(name) for name in reports.targets.names])
        if self._source == "program":
            return {}
        sensors = {code: self._known[name] for code, name in enumerate(names) if name in self._known}
        for code, sensor in sensors.items():
            objects, targets = sensor.feed.objects if sensor.feed else (), reports.targets
            if objects:
                unwanted = np.array([not is_wanted(target, objects) for target in targets.names])
                reports.refusals.mark((reports.sensors.codes == code) & unwanted[targets.codes], Fate.NOT_WANTED)
            if sensor.local_targets:
                own = [own_name(target, names[code], sensor) for target in targets.names]
                codes = targets.codes + len(own) * (reports.sensors.codes == code)
                reports.targets = Labels(codes, targets.names + own)
        return sensors

    def _set_times(self, reports: Reports, rows: Ints, detections: Detections) -> None:
        if reports.arrivals is None:
            return
        times, arrivals = detections.values["time"], reports.arrivals[rows]
        if self._source == "program":
            times[:] = np.fmin(times, arrivals)
            return
        emitters = [reports.emitters[row] for row in rows.tolist()] if reports.emitters else [""] * len(rows)
        if "simulated" in reports.numbers:  # a test target may have a real drone's name, but not its clock
            emitters = [name + "\0" * flag for name, flag in zip(emitters, detections.simulated.tolist(), strict=True)]
        streams = list(zip(detections.targets.tolist(), emitters, strict=True))
        stamped: dict[str, list[int]] = defaultdict(list)
        apart: dict[tuple[str, Stream], list[int]] = defaultdict(list)
        for row, (name, known) in enumerate(zip(detections.sensors.tolist(), np.isfinite(times).tolist(), strict=True)):
            (stamped[name] if known and self._source == "feed" else apart[name, streams[row]]).append(row)
        for name, own in stamped.items():
            past_hour = (reports["past_hour"][rows[own]] > 0).tolist()
            readings = map(
                Reading,
                arrivals[own].tolist(),
                times[own].tolist(),
                (streams[row] for row in own),
                past_hour,
                strict=False,
            )
            times[own] = self._clocks_of(name).times(list(readings))
        for key, own in apart.items():
            if self._source == "log":
                times[own] = with_hindsight(arrivals[own], times[own])
            else:
                remember(self._paces, key, pace := self._paces.get(key) or Pace(named=bool(key[1][0])))
                times[own] = pace.times(arrivals[own].tolist())

    def _clocks_of(self, name: str) -> SensorClocks:
        if name not in self._clocks:
            feed = self._known[name].feed if name in self._known else None
            self._clocks[name] = SensorClocks(
                feed is not None and feed.protocol == "mavlink", UtcDelay(self._known.get(name))
            )
        return self._clocks[name]


def declined_of(reports: Reports) -> Declined:
    """The count of each sensor's refused reports, by fate."""
    refusals, declined = reports.refusals, Counter[tuple[str, Fate]]()
    if len(refusals.reasons) > 1:
        rows = np.flatnonzero(refusals.codes)
        for key, count in Counter(reports.refused(rows)).items():
            if key:
                declined[key] += count
    return declined


def _gather(reports: Reports) -> tuple[Ints, Detections]:
    """The sound rows. Columns are given up as they are copied, which halves the memory that a large log needs."""
    rows, numbers = np.flatnonzero(reports.refusals.sound), reports.numbers
    if reports.arrivals is None:
        rows = rows[np.argsort(reports["time"][rows], kind="stable")]
    values = np.full(len(rows) * DETECTION.itemsize // 8, np.nan).view(DETECTION)
    for field in numbers.keys() & {*(DETECTION.names or ())}:
        values[field] = (numbers[field] if field in ("time", "simulated") else numbers.pop(field))[rows]
    values["simulated"][values["simulated"] == 0] = np.nan
    said = () if reports.identities is None else reports.identities[rows].tolist()
    identities = identity_column([identity and _tidied(identity) for identity in said])
    return rows, Detections(values, reports.sensors.take(rows), reports.targets.take(rows), identities)


def _streams(reports: Reports, rows: Ints) -> Ints:
    """Two codes may have come to mean one name."""
    sensors, targets = (Labels.of(each.names).codes[each.codes[rows]] for each in (reports.sensors, reports.targets))
    return sensors * len(reports.targets.names) + targets


def _without(
    refused: Flags, reports: Reports, rows: Ints, detections: Detections, fate: Fate, cause: str = ""
) -> tuple[Ints, Detections]:
    if not np.count_nonzero(refused):
        return rows, detections
    marked = np.zeros(len(reports), bool)
    marked[rows[refused]] = True
    reports.refusals.mark(marked, fate, cause)
    return rows[~refused], detections[~refused]


def _backdate(reports: Reports, rows: Ints, detections: Detections, sensors: Mapping[int, Sensor]) -> Floats | None:
    """Take off the age that the site or the report states, and give the times as they were."""
    if "delay" not in reports.numbers and not any(sensor.latency for sensor in sensors.values()):
        return None
    latencies = np.array(
        [sensors[code].latency if code in sensors else 0 for code in range(len(reports.sensors.names))]
    )
    delivered: Floats = detections.values["time"].copy()
    detections.values["time"] -= latencies[reports.sensors.codes[rows]] + np.fmax(reports["delay"][rows], 0)
    return delivered


def _through_virtual_sensors(
    virtual: VirtualSensors, reports: Reports, rows: Ints, detections: Detections, delivered: Floats | None
) -> Admitted:
    is_truth = np.array([name in virtual.sources for name in reports.sensors.names])[reports.sensors.codes[rows]]
    truth = detections[is_truth & np.isfinite(detections.values["x"])].in_time_order()
    made = virtual.observe(truth)
    _, real = _without(is_truth, reports, rows, detections, Fate.TRUTH)
    if delivered is not None:
        delivered = np.concatenate([delivered[~is_truth], made.values["time"]])
    return _in_order(Detections.join([real, made]), truth, delivered)


def _in_order(detections: Detections, truth: Detections, delivered: Floats | None) -> Admitted:
    times = detections.values["time"]
    if delivered is not None:
        order = np.lexsort((times, delivered))
        return Admitted(detections[order], truth, delivered[order])
    return Admitted(detections.in_time_order() if np.count_nonzero(times[1:] < times[:-1]) else detections, truth)
