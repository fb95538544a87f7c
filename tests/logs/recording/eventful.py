"""A short watch with one of everything. `python -m tests.logs.recording.eventful FOLDER` keeps it as a fixture."""

import json
import sys
from pathlib import Path

import numpy as np

from tests.runtime.support import HandFedWatch, table_of, words_of
from tests.support import circle
from uavwatch.alarms.actions import Action
from uavwatch.intake.fates import Fate
from uavwatch.site.validation import make_site, revise


def eventful_watch(path):
    zones = [
        circle("Yard", 0, 0, 50),
        circle("Night", 900, 0, 50, hours=[{"start": "22:00", "end": "23:00", "timezone": "UTC"}]),
    ]
    site = make_site(name="Depot", preset="outdoor", period=0.5, risk={"policy": "probability"}, zones=zones)
    noise = np.random.default_rng(1)

    def drones(now):
        places = {"alpha": (150 - 12 * now, 5), "?": (300, 300 + 4 * now)}
        return {name: place + noise.normal(0, 1, 2) for name, place in places.items()}

    with HandFedWatch(site, path) as watch:
        watch.run(2)
        watch.run(5, drones)
        watch.declined["radar", Fate.UNREADABLE] = 3
        watch.live.act(Action("acknowledge", "alpha", "Yard"))
        watch.run(2, drones)
        watch.live.change_site(revise(site, zones=[*zones, circle("Mast", 300, 350, 20)]))
        watch.run(2, drones)
        watch.live.act(Action("shelve", "T1", "Mast", "a crane", 60))
        watch.run(1, drones)
        watch.steady += 40
        watch.run(3)
        watch.fault = "radar is silent"
        watch.run(2)
        watch.live.act(Action("acknowledge", "alpha", "Yard"))
        watch.live.act(Action("acknowledge", text=watch.frames[-1].latched[0]))
        watch.run(2)
        watch.fault = ""
        watch.run(5)
    return watch


if __name__ == "__main__":
    folder = Path(sys.argv[1])
    (folder / "recording.mcap").unlink(missing_ok=True)
    watched = eventful_watch(folder / "recording.mcap")
    table = table_of([frame.snapshot for frame in watched.frames], watched.site)
    (folder / "table.csv").write_text(table, encoding="utf-8", newline="\n")
    (folder / "words.json").write_text(json.dumps(words_of(watched.frames), indent=0) + "\n", newline="\n")
