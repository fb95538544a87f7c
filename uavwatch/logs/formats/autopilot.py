"""One path from the several that an autopilot logs: its own estimate, its receivers' fixes and its local position."""

from collections.abc import Sequence

import numpy as np

from uavwatch.intake.moments import unix_unit
from uavwatch.logs.formats.admitting import log_of
from uavwatch.logs.formats.series import Series, asked_for, is_local_site
from uavwatch.logs.log import Log
from uavwatch.logs.remarks import warning
from uavwatch.logs.tables.options import Reading
from uavwatch.support.arrays import Flags, Floats
from uavwatch.support.wording import plural

_NEAR = 1.0  # s within which a better source makes a report needless
_RESTART = 5.0  # s by which a clock must go back


def autopilot_log(sources: Sequence[Series], receivers: Sequence[Series], utc: Floats, reading: Reading) -> Log:
    """`sources` are the estimates, best first, and `utc` are readings of UTC less the clock that starts at boot."""
    receivers = sorted((each for each in receivers if len(each)), key=lambda each: -each.count)
    everything = [each for each in (*sources, *receivers) if len(each)]
    geographic = [each for each in everything if each.is_geographic]
    local = [each for each in everything if not each.is_geographic and each.count]
    if chosen := asked_for(everything, reading)[:1]:
        pass
    elif local and (is_local_site(reading) or not any(each.count for each in geographic)):
        chosen = local[:1]
        reading.note(f"the position is {local[0].source}, in metres from where the autopilot started its estimate")
    else:
        chosen = _filled(geographic or everything[:1], reading)
        _note_unplaced(chosen, local, reading)
        _note_lost_fix(chosen, receivers, reading)
    if any(_restarts(each.time) for each in chosen):
        reading.note(warning("the autopilot's clock goes back, so flights may be laid over each other; split the file"))
    offsets = utc[np.isfinite(utc)]
    if len(offsets) and unix_unit(offset := float(np.median(offsets))) == "s":
        chosen = [each.with_numbers(time=each.time + offset) for each in chosen]
    elif chosen and unix_unit(float(np.median(chosen[0].time))) != "s":  # a simulator may count in UTC
        reading.note("the log gives no UTC, so its times are seconds since the autopilot started")
    return log_of(chosen, reading)


def latest(times: Floats, known: Floats, values: Floats) -> Floats:
    """The value that held at each time. The first also holds before it was given."""
    order = np.argsort(known, kind="stable")
    return values[order][np.maximum(np.searchsorted(known[order], times, "right") - 1, 0)]


def _filled(sources: Sequence[Series], reading: Reading) -> list[Series]:
    """Each source's fixes where no better source has one, and then the reports that tell of having none."""
    chosen: list[Series] = []
    covered = np.empty(0)
    for each in sources:
        if len(part := each.only(each.located & ~_is_near(each.time, covered))):
            if chosen:
                reading.note(f"{each.source} gave {plural(len(part), 'position')} where {chosen[0].source} has none")
            chosen.append(part)
            covered = np.concatenate([covered, part.time])
    for each in sources:
        before = each.time < np.min(covered, initial=np.inf)
        if len(part := each.only(~each.located & (before | ~_is_near(each.time, covered)))):
            return [*chosen, part]
    return chosen


def _is_near(times: Floats, others: Floats) -> Flags:
    others = np.sort(others)
    return np.searchsorted(others, times + _NEAR) > np.searchsorted(others, times - _NEAR, "right")


def _located_times(sources: Sequence[Series]) -> Floats:
    return np.concatenate([np.empty(0), *(each.time[each.located] for each in sources)])


def _seconds(times: Floats) -> int:
    return len(np.unique(np.floor(times)))


def _note_unplaced(chosen: Sequence[Series], local: Sequence[Series], reading: Reading) -> None:
    times = _located_times(local[:1])
    if (seconds := _seconds(times[~_is_near(times, _located_times(chosen))])) > 2:
        name = local[0].source
        reading.note(
            warning(f"{seconds:,} s have only a local position, and were left out; pass --column x={name} to use it")
        )


def _note_lost_fix(chosen: Sequence[Series], receivers: Sequence[Series], reading: Reading) -> None:
    if receivers:
        times, lost = _located_times(chosen), receivers[0].time[~receivers[0].located]
        if (seconds := _seconds(times[_is_near(times, lost) & ~_is_near(times, _located_times(receivers))])) > 2:
            reading.note(
                warning(f"for {seconds:,} s the receiver had no fix, so the autopilot's estimate may have drifted")
            )


def _restarts(time: Floats) -> bool:
    """Whether the clock goes back and stays there, unlike one damaged stamp."""
    return bool(np.any(np.maximum(time[2:-1], time[3:]) < np.minimum(time[:-3], time[1:-2]) - _RESTART))
