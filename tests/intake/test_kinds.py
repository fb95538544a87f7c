"""Classes as logs, feeds and programs give them."""

import csv
import io
import json

import pytest
import yaml
from pymavlink.dialects.v20 import common
from pyproj import Geod

import uavwatch
from tests.feeds.support import decoder, nmea
from tests.feeds.test_mavlink import basic_id, location, message, pack
from tests.feeds.test_nmea import gga
from uavwatch.cli.main import main
from uavwatch.intake.headings import parse_heading
from uavwatch.intake.kinds import Kind, read_kind


@pytest.fixture
def site(tmp_path):
    radar = {"masks": [{"name": "<Mill>", "circle": {"center": [60, 0], "radius": 9}}]}
    zones = [{"name": "Yard", "circle": {"center": [0, 0], "radius": 100}}]
    document = {"version": 1, "origin": {"lat": 47, "lon": 8}, "zones": zones, "sensors": {"radar": radar}}
    (path := tmp_path / "site.yaml").write_text(yaml.safe_dump(document))
    return path


@pytest.mark.parametrize(
    ("header", "kind", "cells"),
    [
        ("class", Kind.DRONE, ["UAV Fixed Wing", "SUSPECTED_DRONE", "unmanned aerial vehicle", "bird or drone"]),
        ("class", Kind.AIRCRAFT, ["HELICOPTER", "Manned Fixed Wing", "aircraft"]),
        ("class", Kind.OTHER, ["Birds", "Land Vehicle", "OTHER", "not a drone", "wind_turbine"]),
        ("class", Kind.UNKNOWN, ["Air Vehicle", "FIXED_WING", "not a bird", "3", "Vogel", "unknown"]),
        ("type", Kind.UNKNOWN, ["Plane", "Helicopter", "Other"]),
        ("ua_type", Kind.DRONE, ["Aeroplane", "Helicopter"]),
    ],
)
def test_words(header, kind, cells):
    assert [read_kind(cell, parse_heading(header)) for cell in cells] == [kind] * len(cells)


@pytest.mark.parametrize(
    ("said", "kind"),
    [
        ({"kind": "bird"}, "other"),
        ({"class": "bird", "confidence": 0.9}, "other"),
        ({"classification": "aircraft", "class_confidence": "93%"}, "aircraft"),
        ({"object_type": "bird", "probability": 55}, "unknown"),
        ({"class": "bird", "confidence": "high"}, "unknown"),
        ({"class": "bird", "confidence": 255}, "unknown"),
        ({"class": "bird", "confidence (%)": 1}, "unknown"),
        ({"class": "drone", "confidence": 0.1}, "drone"),
    ],
)
def test_a_log_and_a_program_are_read_alike(site, tmp_path, said, kind):
    report = {"time": 0, "target": "A", "x": 3, "y": 4} | said
    (log := tmp_path / "log.csv").write_text(f"{','.join(report)}\n{','.join(map(str, report.values()))}\n")
    (lines := tmp_path / "log.jsonl").write_text(json.dumps(report) + "\n")
    rows = [*uavwatch.Engine(site).step(0, [report]), *uavwatch.assess(log, site), *uavwatch.assess(lines, site)]
    level = "critical" if kind in ("drone", "unknown") else "safe"
    assert [(row.kind, row.level) for row in rows] == [(kind, level)] * 3


@pytest.mark.parametrize(
    ("said", "fields"),
    [
        ({"classification": [{"type": "Animal", "confidence": 0.4}], "detection_confidence": 0.99}, {}),
        ({"class": "bird", "confidence": 0.99, "class_confidence": 0.4}, {}),
        ({"art": "bird", "guete": 0.4}, {"kind": "art", "confidence": "guete"}),
    ],
)
def test_a_feed_takes_the_confidence_of_the_class(said, fields):
    (report,) = decoder("json", "udp", fields=fields).decode(json.dumps({"x": 1, "y": 2} | said).encode())
    assert (report.kind, report.confidence) == (Kind.OTHER, 0.4)


def test_protocols_that_state_a_class():
    emitters = {"NO_INFO": 0, "UAV": 1, "ROTOCRAFT": 2, "HEAVY": 2, "UNASSIGNED2": 0, "SERVICE_SURFACE": 3}
    for name, kind in emitters.items():
        code = getattr(common, f"ADSB_EMITTER_TYPE_{name}")
        traffic = message("adsb_vehicle", lat=10**8, lon=10**8, flags=1, emitter_type=code)
        assert decoder("mavlink").decode(pack(traffic))[0].kind == kind
    for name, kind in {"AEROPLANE": Kind.DRONE, "NONE": Kind.DRONE, "GROUND_OBSTACLE": Kind.OTHER}.items():
        identity = basic_id(b"SERIAL")
        identity.ua_type = getattr(common, f"MAV_ODID_UA_TYPE_{name}")
        assert decoder("mavlink").decode(pack(identity, location()))[0].kind == kind
    for code, kind in {"1": Kind.AIRCRAFT, "D": Kind.DRONE, "A": Kind.UNKNOWN, "F": Kind.OTHER}.items():
        assert decoder("nmea").decode(gga() + nmea(f"PFLAA,0,-150,20,30,2,DD8F12,,,,,{code}"))[-1].kind == kind


def test_the_table_the_summary_and_the_report_tell_of_what_was_set_aside(site, tmp_path, capsys):
    things = {"gull": (30, "bird"), "quad": (-30, "drone"), "mill": (60, "")}
    rows = [f"{t},radar,{name},{x},{t},{word}\n" for t in range(4) for name, (x, word) in things.items()]
    (log := tmp_path / "log.csv").write_text("time,sensor,target,x,y,Art\n" + "".join(rows))
    arguments = [str(log), "--site", str(site), "--column", "kind=Art"]
    assert main(["assess", *arguments]) == 0
    table, summary = capsys.readouterr()
    rows = list(csv.DictReader(io.StringIO(table)))
    assert {(row["track"], row["kind"], row["level"]) for row in rows} == {
        ("gull", "other", "safe"),
        ("quad", "drone", "critical"),
    }
    lon, lat, _ = Geod(ellps="WGS84").fwd(8, 47, 90, float(rows[0]["x"]))
    assert (float(rows[0]["lat"]), float(rows[0]["lon"])) == pytest.approx((lat, lon), abs=1e-7)
    page = tmp_path / "report.html"
    assert main(["report", *arguments, "--output", str(page)]) == 0
    for text in (summary, page.read_text()):
        assert "1 track set aside as not a drone" in text
        assert "in a mask" in text
    assert "&lt;Mill&gt; (mask, radar)" in page.read_text()
