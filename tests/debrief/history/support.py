"""Watches for the history to find, and a folder whose index is filled without recording anything."""

import csv
import io
import math
from dataclasses import replace
from unittest.mock import patch

import numpy as np

from tests.runtime import support as runtime
from tests.support import circle
from uavwatch.cli.main import main
from uavwatch.debrief.history.drawings import pack_paths, pack_zones
from uavwatch.debrief.history.index import Index, stamp_of
from uavwatch.debrief.history.records import Entry, Flight, Recording
from uavwatch.intake.detections import Detections
from uavwatch.intake.kinds import Kind
from uavwatch.intake.report import Identity, identity_column
from uavwatch.site.validation import make_site

NOON = runtime.NOON
HOSTILE = '=1+1,"<b>x'
ZURICH, HONG_KONG = {"lat": 47.45, "lon": 8.56}, {"lat": 22.3, "lon": 114.18}
SAID = {
    "alpha": {"identity": Identity("SN-1", HOSTILE, "Mini", "", 47.451, 8.561)},
    "survey": {"identity": Identity("SN-OWN")},
    "airliner": {"kind": Kind.AIRCRAFT},
    "gull": {"kind": Kind.OTHER},
    "test": {"simulated": 1},
}


def depot(origin=ZURICH, **more):
    zones = [circle("Yard", 0, 0, 50), circle("Roof", 600, 0, 50)]
    return make_site(**{"name": "Depot", "preset": "outdoor", "period": 0.5, "origin": origin, "zones": zones} | more)


class Watch(runtime.HandFedWatch):
    """Its drones also say what `SAID` has for them."""

    def __init__(self, site, path, start=NOON):
        super().__init__(site, path)
        self.offset = start

    def __enter__(self):
        self._saying = patch.object(runtime, "Detections", _Saying)
        self._saying.start()
        return super().__enter__()

    def __exit__(self, *_):
        super().__exit__()
        self._saying.stop()

    def roll(self):
        self.live._recorder.wants_part = True


class _Saying:
    join = Detections.join

    @staticmethod
    def of(time, sensor, target, **place):
        said = dict(SAID.get(target, {}))
        identity = said.pop("identity", None)
        return replace(Detections.of(time, sensor, target, **place, **said), identities=identity_column([identity]))


def busy_watch(path):
    """Three parts. Alpha crosses them all, and enters the yard in the second."""
    site = depot(own_drones=[{"id": "SN-OWN", "name": "Roof survey", "zones": ["Roof"]}])

    def drones(now):
        others = {"survey": (600, now), "airliner": (-3000 + 60 * now, 3000), "gull": (0, -900 + now)}
        return {"alpha": (260 - 15 * now, 0), "?": (-800, 800 + 4 * now), "test": (-10, now), **others}

    with Watch(site, path) as watch:
        watch.run(1)
        for seconds in (3, 13, 3):
            watch.run(seconds, drones)
            watch.roll()
    return watch


def history_rows(capsys, *arguments):
    """The command's rows, and what else it said."""
    assert main(["history", *map(str, arguments)]) == 0
    out, err = capsys.readouterr()
    return list(csv.DictReader(io.StringIO(out))), err


def fill_index(folder, days, flights_a_day=50, start=NOON - 12 * 3600):
    """Hourly files that hold nothing, and an index which says that they hold generated flights."""
    folder.mkdir(parents=True, exist_ok=True)
    site, index, random = depot(), Index(folder), np.random.default_rng(1)
    zones = pack_zones(site)
    for day in range(days):
        hours = np.sort(random.normal(14, 3.5, flights_a_day) % 23.9)
        for hour in range(24):
            name, began = f"Depot-{day:03}-{hour:02}.mcap", start + 86400 * day + 3600 * hour
            (folder / name).touch()
            times = (began + 3600 * (hours[hours.astype(int) == hour] % 1) * 0.9).round(1).tolist()
            made = [_flight(random, site, time, name, number) for number, time in enumerate(times)]
            flights, paths = [each[0] for each in made], [each[1] for each in made]
            origin = [site.origin.lat, site.origin.lon]
            recording = Recording(name, "", began, began + 3599.9, "Depot", "Depot", origin, 2, True, flights=flights)
            index.store(stamp_of((folder / name).stat()), Entry(recording, pack_paths(paths, site.origin), zones))


def _flight(random, site, time, recording, number):
    headings = random.uniform(0, math.tau) + np.cumsum(random.normal(0, 0.3, 60))
    path = random.normal(0, 400, 2) + 8 * np.cumsum(np.column_stack([np.cos(headings), np.sin(headings)]), axis=0)
    nearest = int(np.hypot(*path.T).argmin())
    level, serial = int((np.hypot(*path[nearest]) < [120, 80, 50]).sum()), f"1581F{random.integers(3000):015}"
    zones = ["Yard"] * bool(level)
    place, pilot = ([float(each) for each in site.origin.to_geographic(*path[at])] for at in (nearest, 0))
    times = {"start": time, "end": time + 300, "peak_time": time + 5 * nearest * bool(level)}
    who = {"serial": serial, "operator": f"CHE{serial[-3:]}abcdefgh", "model": "Mini 4", "callsign": "", "own": ""}
    warned = {"level": level, "severity": level, "zone": "".join(zones), "zones": zones, "entered": zones * (level > 2)}
    where = {"place": place, "pilot": pilot, "at_take_off": False, "recording": recording}
    rest = {"names": [serial], "keys": [f"1@{time}"] * 2, "kinds": {"drone": 3000}, "pieces": [(recording, number)]}
    return Flight(**times, **who, **warned, **where, **rest, remarks=[], simulated=False), path
