"""The CPU time of writing and reading Cursor-on-Target for 500 drones with pilots, beside the engine's own."""

import time
from collections import Counter
from dataclasses import replace

import numpy as np

from tests.feeds.support import decoder
from tests.support import circle
from uavwatch.intake.detections import Detections
from uavwatch.intake.report import Identity, identity_column
from uavwatch.monitor import Monitor
from uavwatch.runtime.preparation import prepare_kernels
from uavwatch.sharing.cot.schedule import Schedule
from uavwatch.site.validation import make_site

DRONES, SECONDS, START = 500, 10, 1_780_315_200


def main():
    prepare_kernels()
    site = make_site(origin={"lat": 47, "lon": 8, "alt": 400}, zones=[circle("Yard", 0, 0, 300)])
    monitor, schedule, reader, spent = Monitor(site), Schedule("uavwatch.test."), decoder("cot"), Counter()
    names, (north, east) = [f"uav{n}" for n in range(DRONES)], np.divmod(np.arange(DRONES), 25)
    pilots = identity_column([Identity(name, pilot_lat=47.01, pilot_lon=8.01) for name in names])

    def timed(part, work, *arguments):
        began = time.process_time()
        result = work(*arguments)
        spent[part] += time.process_time() - began
        return result

    for step in range(10 * (SECONDS + 1)):
        now, seen = START + step / 10, Detections.join([])
        if step == 10:
            spent.clear()  # the first second loads libraries
        if step % 10 == 0:
            seen = Detections.of([now] * DRONES, "s", names, x=100.0 * east + step / 2, y=100.0 * north, z=50)
            seen = replace(seen, identities=pilots)
        events = timed("writing", schedule.due, timed("engine", monitor.step, now, seen))
        timed("reading", reader.decode, b"".join(events))
    for part, seconds in spent.items():
        print(f"{part}: {seconds / SECONDS:.1%} of a core, {seconds / spent['engine']:.2f} times the engine")


if __name__ == "__main__":
    main()
