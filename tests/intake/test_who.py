"""Who is flying, and heights above the ellipsoid, from a log or a feed to the table and the report."""

import csv
import io
import json

import pytest

import uavwatch
from tests.debrief.support import Page, incident_rows
from tests.feeds.support import decoder
from tests.runtime.support import table_of
from tests.support import circle, write_site
from uavwatch.debrief.reviewing import review
from uavwatch.intake.intake import Intake
from uavwatch.intake.messages import MessageReader, flattened
from uavwatch.intake.report import Identity, Reports
from uavwatch.logs.opening import open_log
from uavwatch.logs.player import Player
from uavwatch.logs.recording.shown import Decoder, Words, encode
from uavwatch.logs.writing import write_log
from uavwatch.simulation.scenarios import harbour
from uavwatch.site.file import load_site
from uavwatch.site.validation import make_site

ORIGIN = {"lat": 38.628155, "lon": -90.220845, "alt": 140}  # where NGA publishes a geoid height of -31.628 m
AT_ORIGIN = {"lat": "38.628155", "lon": "-90.220845"}
PILOT = Identity("SN1", "OP9", "Mini", "", 38.63, -90.22)


def read(message):
    reader, cells = MessageReader(), flattened(message)
    return reader.read(cells, reader.layout(tuple(cells)))


@pytest.mark.parametrize(
    ("said", "identity"),
    [
        ({"serial": "SN1", "operator_id": "OP9", "model": "Mini", "pilot_lat": "38.63", "pilot_lon": "-90.22"}, PILOT),
        (
            {
                "uas_id": "SN1",
                "drone_model": "Mini",
                "operator": {"id": "OP9", "location": {"lat": "38.63", "lng": "-90.22"}},
            },
            PILOT,
        ),
        (
            {
                "serial_number": "SN1",
                "pilot_lat": "0",
                "pilot_long": "0",
                "takeoff_lat": "38.63",
                "takeoff_lon": "-90.22",
            },
            Identity("SN1", pilot_lat=38.63, pilot_lon=-90.22, at_take_off=True),
        ),
        ({"basic_id": "SN1", "model": "n/a", "pilot_lat": "soon", "pilot_lon": "inf"}, Identity("SN1")),
    ],
)
def test_usual_names_give_the_identity_and_name_the_drone(said, identity):
    report = read(AT_ORIGIN | said)
    assert (report.target, report.lat, report.identity.given()) == ("SN1", 38.628155, identity.given())


def test_a_serial_number_that_may_be_the_sensors_names_no_drone():
    assert read(AT_ORIGIN | {"serial": "RADAR-7"}).target == ""
    assert read(AT_ORIGIN | {"sn": "RX1", "sensor_serial": "RX1"}).identity is None
    assert read(AT_ORIGIN | {"callsign": "A1"}).target == "A1"


def opened(folder, header, rows, origin=ORIGIN):
    (folder / "log.csv").write_text("\n".join([header, *rows]))
    return open_log(
        folder / "log.csv", load_site(write_site(folder / "site.yaml", origin=origin, zones=[circle("Yard", 0, 0, 50)]))
    )


def test_a_logs_pilot_reaches_the_table_the_recording_the_api_and_the_report(tmp_path):
    rows = [f"{t},38.628155,-90.22084{t},SN1,=1+1,<b>Mini,{'38.629,-90.22' if t == 1 else ','}" for t in range(4)]
    log, site = opened(tmp_path, "time,lat,lon,Serial Number,OperatorID,model,pilotLatitude,pilotLongitude", rows)
    shown = list(Player(log, site))
    first, *_, last = csv.DictReader(io.StringIO(table_of(shown, site)))
    wanted = "track", "serial", "operator_id", "pilot_lat", "pilot_lon", "pilot_source"
    assert [last[name] for name in wanted] == ["SN1", "SN1", "'=1+1", "38.6290000", "-90.2200000", "pilot"]
    assert first["pilot_lat"] == ""
    stored = Decoder().decode(encode(shown[-1], Words({}, [""], ())), 3.0, site, shown[-1].detections)
    assert stored.identities == shown[-1].identities
    assert list(uavwatch.assess(tmp_path / "log.csv", tmp_path / "site.yaml"))[-1].pilot_lat == 38.629
    page = Page.of(debrief := review(log, site), tmp_path)
    assert "Operator ID =1+1 Model <b>Mini Pilot" in page.text("incidents")
    assert "119 m NE of the drone" in page.text("incidents")
    assert len(page.find("incidents", "rect", "pilot")) == 1
    assert "SN1 =1+1 <b>Mini 38.629" in page.text("flyers")
    assert [incident_rows(debrief, tmp_path)[0][name] for name in wanted[2:4]] == ["'=1+1", "38.6290000"]


def test_serial_numbers_tell_a_logs_drones_apart(tmp_path):
    rows = [f"{t},38.6{n},-90.22,SN{n}" for t in range(3) for n in (2, 3)]
    assert set(opened(tmp_path, "time,lat,lon,serial", rows)[0].detections.targets) == {"SN2", "SN3"}


def test_the_harbours_pilots_survive_being_written_as_a_log(tmp_path):
    scenario = harbour()
    with (tmp_path / "log.csv").open("w") as file:
        write_log(scenario.generate(2).detections, file)
    *_, last = Player(*open_log(tmp_path / "log.csv", scenario.site))
    visitor = last.identity(last.names.index("DEMO1VISITOR0000917"))
    assert scenario.site.origin.to_local(visitor.pilot_lat, visitor.pilot_lon) == pytest.approx((135, 120), abs=0.02)
    assert [own.name for own in last.own.values()] == ["Roof survey"]


HEIGHTS = [({}, 152.4 + 31.628 - 140), ({"geoid": -30}, 152.4 + 30 - 140), ({"geoid": 0}, 152.4 - 140)]


@pytest.mark.parametrize(("override", "z"), HEIGHTS)
@pytest.mark.parametrize(
    ("protocol", "message"),
    [
        ("json", json.dumps(AT_ORIGIN | {"target": "a", "alt_hae": 152.4, "altitude": 900})),
        ("csv", "target,lat,lon,geodetic_altitude_ft\na,38.628155,-90.220845,500"),
        ("sbs", "MSG,3,1,1,4CA123,1,,,,,,500H,,,38.628155,-90.220845,,,,,,0"),
    ],
)
def test_a_feeds_ellipsoid_height_goes_by_the_geoid_or_its_override(protocol, message, override, z):
    site = make_site(origin=ORIGIN | override)
    reports = decoder(protocol).decode(message.encode() + b"\n")
    (detection,) = Intake(site, "feed").take(Reports.of(reports, "rx", [0.0])).detections.values
    assert detection["z"] == pytest.approx(z, abs=0.1)


@pytest.mark.parametrize(("override", "z"), HEIGHTS)
def test_so_does_a_logs(tmp_path, override, z):
    log, _ = opened(tmp_path, "time,lat,lon,AltitudeGeo", ["0,38.628155,-90.220845,152.4"], ORIGIN | override)
    assert log.detections.values["z"][0] == pytest.approx(z, abs=0.1)
    assert open_log(tmp_path / "log.csv")[1].origin.alt == pytest.approx(152.4 + 31.628, abs=0.1)
