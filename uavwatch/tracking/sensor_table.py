"""The sensors that have been heard: what the site says of each, what is learnt, and what became of its reports."""

import math

import numpy as np

from uavwatch.intake.account import UNNAMED_SENSOR
from uavwatch.intake.fates import COLUMN_OF, Fate, with_every_fate
from uavwatch.site.settings import Site
from uavwatch.support.arrays import Floats, Ints, Records, State, restored
from uavwatch.support.bounded import FEW, remember
from uavwatch.support.kernels import brief_kernel, kernel, monomorphic
from uavwatch.support.pool import ArrayPool
from uavwatch.support.wording import length_text
from uavwatch.tracking import findings
from uavwatch.tracking.filter.jitter import BINS, review_jitter
from uavwatch.tracking.filter.measurement import describe_sensor
from uavwatch.tracking.filter.updater import Batch, Sensors
from uavwatch.tracking.records import SENSOR, STATISTICS, SensorModel, SensorStatistics

UNDECIDED = -1
_UNCONFIRMED, _LONE_BEARING, _NO_TRACK, _OUTLIER = (
    COLUMN_OF[fate] for fate in (Fate.UNCONFIRMED, Fate.LONE_BEARING, Fate.NO_TRACK, Fate.OUTLIER)
)
_NOISY = math.log(2.5)  # of the variance
_LEAST_SAMPLES = 3


@kernel
def is_late(model: SensorModel, statistics: SensorStatistics) -> bool:
    return statistics.age > model.allowed_age


@kernel
def is_noisy(statistics: SensorStatistics) -> bool:
    return statistics.samples >= _LEAST_SAMPLES and statistics.log_noise > _NOISY


@kernel
def is_slow(statistics: SensorStatistics, timeout: float) -> bool:
    return statistics.samples >= _LEAST_SAMPLES and statistics.interval > 0.8 * timeout


@monomorphic
@brief_kernel
def _count(
    time: float, period: float, timeout: float, sensors: Sensors, batch: Batch, before: Ints, counts: Ints
) -> tuple[bool, bool, bool]:
    """Returns whether a fix is left for the initiator, a sensor differs from the site's word, and a jitter is news."""
    any_plot = differs = news = False
    for source in range(len(counts)):
        for fate in range(counts.shape[1]):
            counts[source, fate] = before[source, fate]
    for at in range(len(batch.fixes)):
        fix = batch.fixes[at]
        if batch.fates[at] == UNDECIDED:
            batch.fates[at] = _LONE_BEARING if fix.is_bearing else _UNCONFIRMED if math.isfinite(fix.x) else _NO_TRACK
        counts[fix.source, batch.fates[at]] += 1
        any_plot |= batch.fates[at] in (_UNCONFIRMED, _OUTLIER) and math.isfinite(fix.x)
        # The age follows the latest reports, as those of a batch, and is slow to forget them.
        statistics = sensors.statistics[fix.source]
        if math.isfinite(fix.time):
            age = min(time - fix.time, 3 * (statistics.age + sensors.models[fix.source].allowed_age))
            statistics.age += (age - statistics.age) * (0.25 if age > statistics.age else 0.02)
    for source in range(len(sensors.models)):
        statistics = sensors.statistics[source]
        if math.isnan(sensors.models[source].jitter) and time % 1 < period - 1e-6:  # once a second
            news |= review_jitter(statistics, sensors.scatter[source], max(period, 1.0))
        differs |= is_late(sensors.models[source], statistics) or is_noisy(statistics) or is_slow(statistics, timeout)
    return any_plot, differs, news


class SensorTable:
    """`rows` gives each sensor's row of `arrays` and of `counts`, which has a column for each `Fate`.

    Each step has new `counts`, so a snapshot may keep them. `learnt` has a sensor's name with each sentence on its
    errors.
    """

    def __init__(self, site: Site) -> None:
        self.rows: dict[str, int] = {}
        self.counts = np.zeros((0, len(Fate)), np.int64)
        self._site, self._differs, self._count_pool = site, False, ArrayPool(np.int64, len(Fate))
        self._looked_up: dict[tuple[str, ...], Ints] = {}
        self._describe(np.zeros(0, STATISTICS), np.zeros((0, BINS)))

    def retune(self, site: Site) -> None:
        self._site = site
        self._describe(self.arrays.statistics, self.arrays.scatter)

    def sources_of(self, names: list[str]) -> Ints:
        """The same lists keep coming, so answers are kept: do not change one."""
        if (sources := self._looked_up.get(key := tuple(names))) is None:
            if new := set(names).difference(self.rows):
                self._add(sorted(new))
            sources = np.fromiter(map(self.rows.__getitem__, names), np.int64, len(names))
            remember(self._looked_up, key, sources, FEW)
        return sources

    def count(self, time: float, batch: Batch) -> bool:
        """Settle and count a step's fates. Returns whether any of its positions is in no track."""
        period, timeout, before = self._site.period, self._site.tracks.timeout, self.counts
        self.counts = self._count_pool.take(len(before))
        any_plot, self._differs, news = _count(time, period, timeout, self.arrays, batch, before, self.counts)
        if news:
            self._write_findings()
        return any_plot

    def recount(self, source: int, old_fates: Ints, new_fates: Ints) -> None:
        self.counts[source] += np.bincount(new_fates, minlength=len(Fate)) - np.bincount(old_fates, minlength=len(Fate))

    def advice(self) -> tuple[str, ...]:
        if not self._differs:
            return self._standing_advice
        return *(text for name in self.rows for text in self._advice_on(name)), *self._standing_advice

    def state(self) -> State:
        learnt = {"statistics": self.arrays.statistics.copy(), "scatter": self.arrays.scatter.copy()}
        return {"names": list(self.rows), "counts": self.counts.copy(), **learnt}

    def restore(self, state: State) -> None:
        self.rows, self._looked_up = {name: row for row, name in enumerate(state["names"])}, {}
        self.counts = restored(with_every_fate(np.asarray(state["counts"])), self.counts, len(self.rows))
        self._describe(
            *(restored(state[name], getattr(self.arrays, name), len(self.rows)) for name in ("statistics", "scatter"))
        )

    def _add(self, new: list[str]) -> None:
        self.rows = self.rows | {name: row for row, name in enumerate(new, len(self.rows))}
        unheard = np.zeros(len(new), STATISTICS)
        unheard["last"], unheard["jitter"], unheard["shown_jitter"] = -math.inf, 1.0, 1.0
        self.counts = np.pad(self.counts, ((0, len(new)), (0, 0)))
        statistics = np.concatenate([self.arrays.statistics, unheard], dtype=STATISTICS)
        self._describe(statistics, np.pad(self.arrays.scatter, ((0, len(new)), (0, 0))))

    def _describe(self, statistics: Records, scatter: Floats) -> None:
        models = np.array([describe_sensor(self._site, name) for name in self.rows], SENSOR)
        models["allowed_age"] += np.maximum(statistics["delay"], 0.0)
        statistics["jitter"] = np.where(np.isnan(models["jitter"]), statistics["jitter"], models["jitter"])
        self.arrays = Sensors(models, statistics, scatter)
        self._write_findings()

    def _write_findings(self) -> None:
        names, learnt, advice = [name or UNNAMED_SENSOR for name in self.rows], [], list[str]()
        for name, title, statistics in zip(self.rows, names, self.arrays.statistics, strict=True):
            sensor = self._site.sensor(name)
            registered = findings.on_registration(title, sensor, statistics, names[statistics["reference"]])
            drift = findings.on_drift(sensor, statistics) if sensor.learn else []
            learnt += [(name, text) for text in (*(sentence for sentence, _ in registered), *drift)]
            advice += [brief for _, brief in registered]
        self.learnt, self._standing_advice = tuple(learnt), tuple(advice)

    def _advice_on(self, name: str) -> list[str]:
        model, learnt = self.arrays.models[self.rows[name]], self.arrays.statistics[self.rows[name]]
        site, subject, advice = self._site, name or "The sensor", []
        if is_late(model, learnt):
            lateness = math.ceil(1.2 * learnt["age"] - site.sensor(name).latency)
            feed = site.sensor(name).feed
            clock = ", or its feed.clock to own if its clock is slow" * bool(feed and feed.clock == "auto")
            remedy = f"set tracks.lateness to {lateness}{clock}"
            advice.append(f"{subject} reports up to {learnt['age']:.0f} s late: {remedy}")
        if is_noisy(learnt):
            factor = math.exp(learnt["log_noise"] / 2)
            sigma = length_text(factor * math.sqrt(model["position_variance"]))
            remedy = (
                "raise its range_sigma and azimuth_sigma"
                if site.sensor(name).kind == "radar"
                else f"set its position_sigma to {sigma}"
            )
            advice.append(f"{subject} is {factor:.0f} times as noisy as the site says: {remedy}")
        if is_slow(learnt, site.tracks.timeout):
            seconds = math.ceil(3 * learnt["interval"])
            keys = "tracks.timeout and its feed.silence" if site.sensor(name).feed else "tracks.timeout"
            advice.append(f"{subject} reports a drone only every {learnt['interval']:.0f} s: set {keys} to {seconds}")
        return advice
