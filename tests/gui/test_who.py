"""Pilots, own drones and crewed aircraft in the window."""

from dataclasses import replace

import pytest
from pyproj import Geod
from PySide6.QtCore import Qt
from PySide6.QtGui import QFont
from PySide6.QtTest import QTest

from tests.alarms.test_entries import card
from tests.gui.support import cells, map_labels
from tests.support import circle, run, straight
from uavwatch.gui.console import Console, Opened
from uavwatch.gui.tracks.card_face import CardFace
from uavwatch.intake.kinds import Kind
from uavwatch.intake.report import Identity, identity_column
from uavwatch.runtime.cards import Cards
from uavwatch.runtime.frame import Frame
from uavwatch.runtime.headline import headline
from uavwatch.runtime.history import History
from uavwatch.runtime.status import gist
from uavwatch.site.validation import make_site
from uavwatch.support.readout import METRIC

SERIAL = "1581F5FKD229400A7Q2X"
SITE = make_site(
    origin={"lat": 47.45, "lon": 8.56},
    reference={"name": "Gate", "position": [0, 0]},
    zones=[circle("Depot", 0, 200, 50), circle("Roof", 300, 0, 50)],
    own_drones=[{"id": "OURS-1", "name": "Survey", "zones": ["Roof"]}],
)
PILOT_LON, PILOT_LAT, _ = Geod(ellps="WGS84").fwd(8.56, 47.45, 300, 250)
VISITOR = Identity(SERIAL, "CHE87astrdge12k8", "Mavic 3", pilot_lat=PILOT_LAT, pilot_lon=PILOT_LON)


def hover(name, x, y, identity=None, seconds=3):
    flight = straight((x, y, 60), (0, 0, 0), seconds, target=name)
    return replace(flight, identities=identity_column([identity] * len(flight)))


def aeroplane(height):
    flight = straight((-1500, -300, height), (60, 0, 0), 3, target="4B1A2C", sensor="adsb")
    flight.values["kind"] = Kind.AIRCRAFT
    return replace(flight, identities=identity_column([Identity(label="REGA1")] * len(flight)))


def live(snapshot):
    return Frame("live", SITE, snapshot, History(SITE))


@pytest.fixture
def show(window, monkeypatch):
    window.console.show(Opened(SITE))
    window.switch_layout()

    def show(snapshot):
        monkeypatch.setattr(Console, "frame", live(snapshot))
        window.refresh()

    return show


def test_a_card_says_who_is_flying_and_where_the_pilot_is_even_once_the_drone_is_lost(qapp):
    snapshots = run(SITE, hover("T1", 0, 200, VISITOR), hover("other", -400, -400, seconds=12))
    for snapshot, word in ((snapshots[25], "critical"), (snapshots[-1], "lost")):
        shown, face = card(snapshot, "T1"), CardFace(QFont(), 205)
        assert shown.word == word
        assert shown.sentence.endswith(
            f"model Mavic 3, serial number {SERIAL}, operator ID CHE87astrdge12k8, "
            f"pilot at {PILOT_LAT:.5f}, {PILOT_LON:.5f}, 250 m NW of Gate on bearing 300°."
        )
        lines = face.lines(shown, face.height(1, Cards(live(snapshot), METRIC).further_lines("T1")))
        assert [face.fitted(line)[0] for line in lines[-5:]] == [fact.brief for fact in shown.who.values()]


def test_a_take_off_point_is_not_called_the_pilot_and_a_site_with_no_origin_still_gives_it():
    flight = hover(SERIAL, 0, 200, VISITOR._replace(at_take_off=True))
    for site in (SITE, make_site(preset="outdoor")):
        sentence = card(run(site, flight)[-1], SERIAL).sentence
        assert f"took off at {PILOT_LAT:.5f}" in sentence
        assert ("pilot" in sentence, sentence.count(SERIAL)) == (False, 1)


def test_the_pilot_is_on_the_map_and_in_the_table_and_a_click_selects_the_drone(window, show):
    show(run(SITE, hover("T1", 0, 200, VISITOR), hover("T2", 300, 0))[-1])
    window.select("T2")
    assert "Pilot of T1" in map_labels(window)
    QTest.mouseClick(window.map, Qt.MouseButton.LeftButton, pos=window.map.viewport.point(-216.5, 125).toPoint())
    assert window.cards.view.selected == "T1"
    row = next(row for row in cells(window.tracks) if row[1] == "T1")
    assert row[-4:] == [f"{PILOT_LAT:.5f}, {PILOT_LON:.5f}", "Mavic 3", "CHE87astrdge12k8", SERIAL]
    assert "Pilot 250 m NW 300° of Gate" in window.tracks.detail.text()


@pytest.mark.parametrize(
    ("x", "y", "word", "standing", "remark"),
    [(0, -300, "SAFE", "own", ""), (300, 0, "KNOWN", "own", ""), (0, 200, "CRITICAL", "critical", " CRITICAL")],
)
def test_an_own_drone_is_shown_as_known_and_alarms_outside_its_zones(window, show, x, y, word, standing, remark):
    show(run(SITE, hover("OURS-1", x, y))[-1])
    assert (window.banner.headline.word, "own" in window.banner.headline.subject) == (word, True)
    assert f"OURS-1 (own: Survey){remark}" in map_labels(window)
    assert cells(window.tracks)[0][:2] == [standing, "own: OURS-1" if remark else "OURS-1"]
    assert "gives the ID of own drone Survey, permitted in Roof" in cells(window.cards.view)[0][0]


def test_a_drone_close_to_an_aircraft_is_an_advisory_everywhere_and_sounds_once(window, show, monkeypatch):
    played = []
    monkeypatch.setattr(window.alarms.sounder, "play", played.append)
    show(run(SITE, hover("T1", 0, -300), aeroplane(3000))[-1])
    assert str(window.banner.headline) == "SAFE  1 drone tracked  1 crewed aircraft tracked"
    snapshots = run(SITE, hover("T1", 0, -300), aeroplane(90))[-8:]
    for snapshot in snapshots:
        show(snapshot)
    line = window.banner.headline
    assert (line.word, line.subject, played) == ("ADVISORY", "T1 close to aircraft 4B1A2C (REGA1)", ["advisory"])
    assert len({gist(headline(live(snapshot))) for snapshot in snapshots}) == 1
    assert {"T1 ADVISORY", "REGA1 (aircraft), 90 m up, off the map"} <= set(map_labels(window))
    drone, aircraft = (row[0] for row in cells(window.cards.view))
    assert drone.startswith("T1 is ADVISORY: close to aircraft 4B1A2C (REGA1), ")
    assert aircraft.startswith("4B1A2C is AIRCRAFT: close to drone T1, ")


def test_an_alarm_does_not_hide_that_advisory_and_the_aircraft_names_its_nearest_drone(window, show):
    show(snapshot := run(SITE, hover("T2", 0, 160), hover("T1", 0, -300), aeroplane(90))[-1])
    patched = [piece.text for piece in window.banner.pieces() if piece.tone == "advisory"]
    assert (window.banner.headline.subject, patched) == ("T2 → Depot", ["2 drones close to aircraft 4B1A2C (REGA1)"])
    assert "close to drone T1" in card(snapshot, "4B1A2C").sentence
