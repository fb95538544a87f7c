import csv
from html.parser import HTMLParser

import numpy as np

from uavwatch.debrief.report import write_report
from uavwatch.debrief.reviewing import review
from uavwatch.debrief.spreadsheet import write_incidents
from uavwatch.intake.detections import Detections
from uavwatch.logs.log import Log
from uavwatch.site.validation import make_site


def debrief_of(zones, *flights, actions=(), progress=None, **settings):
    log = Log("flight", Detections.join(flights).in_time_order())
    return review(log, make_site(zones=zones, **settings), actions, progress)


def flown(seconds, place, target="uav"):
    """Exact reports of a flight whose position is a function of time, as x + iy."""
    times = np.arange(round(10 * seconds) + 1) / 10
    return Detections.of(times, "camera", target, x=place(times).real, y=place(times).imag)


def incident_rows(debrief, folder):
    write_incidents(debrief, folder / "incidents.csv")
    with (folder / "incidents.csv").open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


class Page(HTMLParser):
    """A report's elements as (section, tag, attributes), and its text by section."""

    def __init__(self, path):
        super().__init__()
        self.source, self.elements, self._texts, self._section = path.read_text(encoding="utf-8"), [], {}, ""
        self.feed(self.source)

    @classmethod
    def of(cls, debrief, folder):
        write_report(debrief, folder / "report.html")
        return cls(folder / "report.html")

    def handle_starttag(self, tag, attributes):
        if tag in ("section", "aside"):
            self._section = dict(attributes)["id"]
        self.elements.append((self._section, tag, dict(attributes)))

    def handle_data(self, data):
        self._texts.setdefault(self._section, []).append(data)

    def text(self, section):
        return " ".join(" ".join(self._texts.get(section, ())).split())

    def find(self, section, tag, style=None):
        return [
            attributes
            for *place, attributes in self.elements
            if place == [section, tag] and style in (None, attributes.get("class"))
        ]


def points_of(path):
    return np.array(path["d"].replace("M", " ").replace("z", " ").split(), float).reshape(-1, 2)
