"""What `assess` and `watch` say at their end of the reports and the troubles."""

from collections.abc import Iterable
from itertools import groupby
from typing import TextIO

import numpy as np

from uavwatch.cli.output import say
from uavwatch.debrief.classes import Census
from uavwatch.debrief.doubts import doubts_of
from uavwatch.logs.cells import text_cell
from uavwatch.runtime.status import Troubles
from uavwatch.snapshot import Snapshot
from uavwatch.support.wording import plural

_MOST_LISTED = 5


class Summary:
    def __init__(self) -> None:
        self._troubles, self._census = Troubles(), Census()
        self._last: Snapshot | None = None
        self._simulated: dict[int, str] = {}
        self._names: tuple[str, ...] = ()

    def add(self, snapshot: Snapshot, faults: Iterable[str] = ()) -> None:
        """Take in a step, and the faults of the feeds and outputs at that moment."""
        self._last, doubts = snapshot, doubts_of(snapshot)
        self._census.add(snapshot)
        if snapshot.names is not self._names:
            self._names = snapshot.names
            for row in np.flatnonzero(snapshot.simulated).tolist():
                self._simulated[int(snapshot.tracks["number"][row])] = snapshot.names[row]
        if faults or doubts or snapshot.account.faults or snapshot.alarms.notices:
            self._troubles.add("fault", (*faults, *snapshot.account.faults))
            self._troubles.add("doubt", doubts)
            self._troubles.add("notice", snapshot.alarms.notices)
        if snapshot.advice:
            self._troubles.add("advice", snapshot.advice)

    def write_account(self, file: TextIO) -> None:
        file.write("sensor,fate,count\n")
        for sensor, fate, count in self._last.account.rows() if self._last else ():
            file.write(f"{text_cell(sensor)},{text_cell(fate)},{count}\n")

    def say(self) -> None:
        for sensor, rows in groupby(self._last.account.rows() if self._last else (), key=lambda row: row[0]):
            counts = {fate: count for _, fate, count in rows}
            fates = ", ".join(f"{count:,} {fate}" for fate, count in counts.items())
            say(f"{sensor or 'The sensor'} gave {plural(sum(counts.values()), 'report')}: {fates}")
        if names := sorted({*self._simulated.values()}):
            listed = ", ".join(names[:_MOST_LISTED]) + " and others" * (len(names) > _MOST_LISTED)
            say(f"{plural(len(names), 'track')} came from the simulator or a sensor's test: {listed}")
        if set_aside := self._census.sentence():
            say(set_aside)
        for line in self._troubles.lines():
            say(line)
