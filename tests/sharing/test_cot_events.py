"""What is sent, and when."""

import math
from dataclasses import replace
from datetime import datetime
from xml.etree.ElementTree import fromstring, tostring

import numpy as np
import pytest
from pyproj import Geod

from tests.feeds.support import decoder
from tests.support import box, circle
from uavwatch.alarms.actions import Action
from uavwatch.intake.detections import Detections
from uavwatch.intake.fates import Fate
from uavwatch.intake.kinds import Kind
from uavwatch.intake.report import Identity, identity_column
from uavwatch.monitor import Monitor
from uavwatch.sharing.cot.schedule import Schedule
from uavwatch.site.validation import make_site, revise

NOON = 1_780_315_200
ORIGIN = {"lat": 47.0, "lon": 8.0, "alt": 400, "geoid": 48}
EARTH = Geod(ellps="WGS84")


class Watch:
    def __init__(self, **settings):
        self.site = make_site(**{"origin": ORIGIN, "zones": [circle("Yard", 0, 0, 50)], **settings})
        self.monitor, self.schedule, self.steps = Monitor(self.site), Schedule("uavwatch.test."), 0

    def run(self, seconds, name=None, start=(500, 0), who=None, sensor="radar", **more):
        """The events of these seconds, in which a drone flies north at 2 m/s. `raw` has their bytes."""
        self.raw = []
        for _ in range(round(10 * seconds)):
            now, self.steps = NOON + self.steps / 10, self.steps + 1
            seen = Detections.join([])
            if name:
                seen = Detections.of(now, sensor, name, x=start[0], y=start[1] + 2 * (now - NOON), **more)
                seen = replace(seen, identities=identity_column([who]))
            self.raw += self.schedule.due(self.monitor.step(now, seen))
        return list(map(fromstring, self.raw))

    def change(self, **changes):
        self.monitor.change_site(revise(self.monitor.site, **changes))


def of_type(events, code="a-u-A"):
    return [event for event in events if event.get("type").startswith(code)]


def deleted(events):
    return [event.find("detail/link").get("uid") for event in of_type(events, "t-x-d-d")]


def moment(event, name):
    return datetime.fromisoformat(event.get(name)).timestamp()


def bearing_and_range(lat, lon):
    return EARTH.inv(8, 47, float(lon), float(lat))[::2]


def test_a_track_is_sent_each_second_with_its_place_height_and_motion():
    tracks = of_type(Watch().run(8.1, "uav <1>", z=60))
    assert {event.get("uid") for event in tracks} == {"uavwatch.test.track.uav <1>"}
    assert np.diff([moment(event, "time") for event in tracks]) == pytest.approx(1)
    last, point = tracks[-1], tracks[-1].find("point").attrib
    north = 2 * (moment(last, "time") - NOON)
    expected = math.degrees(math.atan2(500, north)), math.hypot(500, north)
    assert bearing_and_range(point["lat"], point["lon"]) == pytest.approx(expected, abs=0.05)
    assert float(point["hae"]) == pytest.approx(60 + 400 + 48, abs=0.1)
    assert 0 < float(point["ce"]) < 3
    assert (last.get("start"), moment(last, "stale") - moment(last, "time")) == (last.get("time"), 10)
    assert float(last.find("detail/track").get("speed")) == pytest.approx(2, abs=0.2)
    assert last.find("detail/track").get("course") == "0.0"
    assert last.find("detail/contact").get("callsign") == "uav <1>"
    assert last.findtext("detail/remarks") == "Level: safe. Not classified."


@pytest.mark.parametrize(("origin", "z"), [(ORIGIN, math.nan), ({"lat": 47, "lon": 8}, 60)])
def test_a_height_that_cannot_be_known_is_sent_as_unknown(origin, z):
    point = of_type(Watch(origin=origin).run(1, "uav", z=z))[-1].find("point")
    assert (point.get("hae"), point.get("le")) == ("9999999.0", "9999999.0")


def test_a_change_of_level_does_not_wait_and_a_lost_drone_stays_until_acknowledged():
    watch = Watch(zones=[])
    watch.run(3.3, "uav", (0, 0))
    watch.change(zones=[circle("Yard", 0, 0, 50)])
    (inside,) = of_type(watch.run(0.1, "uav", (0, 0)))
    assert inside.findtext("detail/remarks").startswith("Level: critical. Yard, INSIDE")
    events = watch.run(12)
    lost = of_type(events)[-1]
    assert (lost.get("uid"), deleted(events)) == (inside.get("uid"), [])
    assert lost.findtext("detail/remarks").startswith("Level: lost, was critical. Yard")
    assert float(lost.find("point").get("lat")) == pytest.approx(float(inside.find("point").get("lat")), abs=1e-5)
    watch.monitor.act(Action(time=NOON + 15, kind="acknowledge", track="uav", zone="Yard", severity=4))
    assert deleted(watch.run(10)) == [inside.get("uid")]


def test_safe_is_qualified_when_it_is_only_a_guess_or_an_excuse():
    watch = Watch()
    watch.run(3, "uav", (0, 0))
    watch.monitor.act(Action(time=NOON + 3, kind="shelve", track="uav", zone="Yard", seconds=60))
    assert "Level: safe." not in of_type(watch.run(2, "uav", (0, 0)))[-1].findtext("detail/remarks")
    watch = Watch()
    watch.run(3, "uav")
    assert "safe, but no report for" in of_type(watch.run(3))[-1].findtext("detail/remarks")


def test_a_pilot_is_an_event_of_its_own_and_is_removed_with_its_track():
    watch = Watch()
    events = watch.run(2, "uav", who=Identity("1581F", pilot_lat=47.001, pilot_lon=8.002))
    track, pilot = of_type(events)[-1], of_type(events, "a-u-G")[-1]
    assert (pilot.find("point").get("lat"), pilot.find("point").get("lon")) == ("47.0010000", "8.0020000")
    assert pilot.find("detail/link").get("uid") == track.get("uid")
    assert "Serial 1581F" in track.findtext("detail/remarks")
    assert deleted(watch.run(8)) == [track.get("uid"), pilot.get("uid")]
    watch.schedule.start_over()
    again = watch.run(0.1)
    assert (len(deleted(again)), len(of_type(again, "u-d"))) == (2, 1)


def test_aircraft_birds_and_simulated_drones_are_marked():
    aircraft, bird = (Watch().run(2, "x", kind=kind)[-1] for kind in (Kind.AIRCRAFT, Kind.OTHER))
    assert (aircraft.get("type"), bird.get("type")) == ("a-n-A-C", "a-u-X")
    assert "not judged" in aircraft.findtext("detail/remarks")
    simulated = of_type(Watch().run(2, "x", simulated=1))[-1]
    assert (simulated.get("how"), simulated.get("uid")) == ("m-s", "uavwatch.test.simulated.x")
    assert simulated.find("detail/contact").get("callsign") == "SIMULATED x"


def test_an_own_drone_is_friendly_only_while_it_raises_no_alarm():
    own, who = [{"name": "Survey", "id": "1581F", "zones": ["Yard"]}], Identity("1581F")
    watch = Watch(own_drones=own, zones=[circle("Yard", 0, 0, 50)])
    permitted = of_type(watch.run(4, "uav", (0, 0), who), "a-f-A")[-1]
    assert permitted.findtext("detail/remarks").startswith("Level: safe, as it is permitted in Yard")
    watch.change(zones=[circle("Yard", 0, 0, 50), circle("Tank", 0, 0, 30)])
    assert [event.get("type") for event in of_type(watch.run(0.1, "uav", (0, 0), who), "a-")] == ["a-u-A-M-H-Q"]


def test_an_advisory_for_an_aircraft_names_the_aircraft_and_no_zone():
    watch = Watch()
    for step in range(40):
        now = NOON + step / 10
        columns = {"x": [500, 1300 - 5 * step], "y": 0, "z": 90, "kind": [Kind.DRONE, Kind.AIRCRAFT]}
        snapshot = watch.monitor.step(now, Detections.of([now, now], "radar", ["uav", "heli"], **columns))
    (drone,) = of_type(map(fromstring, watch.schedule.due(snapshot)))
    assert drone.findtext("detail/remarks").startswith("Level: advisory. uav close to aircraft heli")
    assert b"Yard" not in tostring(drone)


def test_zones_are_shapes_that_follow_edits_and_never_go_stale():
    pond = box("Pond\x01 & co", 0, 0, 600, 800, holes=[[[0, 0], [9, 0], [0, 9]]], keep="in", ceiling=120)
    past = circle("Fair", 0, 0, 9, hours=[{"until": "2020-01-01T00:00:00Z"}])
    watch = Watch(zones=[circle("Yard", 300, 0, 50), pond, past, circle("Off", 0, 0, 9, enabled=False)])
    yard, outline, hole, fair, *again = watch.run(16)
    assert (yard.get("type"), yard.find("detail/shape/ellipse").get("major")) == ("u-d-c-c", "50.00")
    assert bearing_and_range(*map(yard.find("point").get, ("lat", "lon"))) == pytest.approx((90, 300), abs=0.02)
    corners = [link.get("point").split(",") for link in outline.findall("detail/link")]
    assert [bearing_and_range(*corner)[1] for corner in corners] == pytest.approx([500] * 5, abs=0.02)
    assert (outline.get("type"), corners[0]) == ("u-d-f", corners[-1])
    assert outline.findtext("detail/remarks") == "Keep in. Ceiling 120 m above the site."
    assert fair.findtext("detail/remarks") == "Keep out. Not active now."
    assert [event.get("uid") for event in again] == [event.get("uid") for event in (yard, outline, hole, fair)]
    assert moment(again[0], "time") < moment(yard, "stale")
    watch.change(zones=[circle("Yard", 300, 0, 70), pond | {"holes": []}])
    events = watch.run(0.1)
    assert deleted(events) == [fair.get("uid"), hole.get("uid")]
    assert of_type(events, "u-d-c-c")[0].find("detail/shape/ellipse").get("major") == "70.00"
    assert set(deleted(map(fromstring, watch.schedule.farewell()))) == {yard.get("uid"), outline.get("uid")}


def test_many_zones_and_long_outlines_are_sent_whole_in_small_pieces():
    ring = [[2000 * math.cos(turn), 2000 * math.sin(turn)] for turn in np.linspace(0, 6.28, 2000).tolist()]
    watch = Watch(zones=[{"name": "Ring", "polygon": ring}, *(circle(f"z{n}", n, 0, 1) for n in range(49))])
    first = watch.run(0.1)
    assert (len(first), len(watch.raw[0]) < 9000) == (10, True)
    assert "drawn to within 1 m" in first[0].findtext("detail/remarks")
    assert len({event.get("uid") for event in first + watch.run(0.4)}) == 50


def test_another_watch_takes_what_was_measured_but_not_what_was_predicted_or_relayed():
    watch, reader = Watch(sensors={"tak": {"feed": {"protocol": "cot", "udp": "127.0.0.1:1"}}}), decoder("cot")
    watch.run(2, "uav", who=Identity("1581F", pilot_lat=47.001, pilot_lon=8.002), z=60)
    report = reader.decode(b"".join(watch.raw))[-1]
    assert (report.kind, report.identity.serial, report.identity.pilot_lat) == (Kind.UNKNOWN, "1581F", 47.001)
    watch.run(4, "uav", sensor="tak")
    watch.run(1, "uav", sensor="tak")
    assert reader.decode(b"".join(watch.raw)) == []
    watch.run(1)
    watch.run(1)
    assert reader.decode(b"".join(watch.raw)) == []
    assert (reader.tally.declined[Fate.ECHO], reader.tally.declined[Fate.WITHDRAWN]) == (1, 1)
