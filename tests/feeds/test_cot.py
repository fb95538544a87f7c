import json
import math
import socket
import time
from collections import Counter

import pytest

from tests.feeds.support import decoder, in_pieces, settings
from tests.support import free_address, send_to, wait_for
from uavwatch.feeds.feed import Feed
from uavwatch.feeds.protocols import protocol_of
from uavwatch.intake.fates import Fate
from uavwatch.intake.kinds import Kind
from uavwatch.intake.report import Identity, Report
from uavwatch.site.validation import make_site

NOON = 1_780_315_200


def event(uid="q", code="a-u-A-M-H-Q", detail="", at=(47.5, 8.5), hae=500, ce=4, stale="12:00:20", more=""):
    return (
        f"<?xml version='1.0'?>\n<event uid='{uid}' type='{code}' time='2026-06-01T12:00:00.5Z' {more}\n"
        f" start='2026-06-01T12:00:00Z' stale='2026-06-01T{stale}Z'><detail>{detail}</detail>\n"
        f"<point lat='{at[0]}' lon='{at[1]}' hae='{hae}' ce='{ce}' le='9999999'/></event>\n"
    ).encode()


@pytest.mark.parametrize("size", [1, 7, 10_000])
def test_events_are_read_however_the_stream_is_cut(size):
    reader = decoder("cot")
    one = event(detail="<contact callsign='Küste &amp; 7'/><track course='90' speed='12'/>")
    first, second = in_pieces(reader, one + b"<events>" + event("r") + b"</events>\n", size)
    assert (first.target, first.lat, first.lon, first.ellipsoid, first.accuracy) == ("q", 47.5, 8.5, 500, 4)
    assert (first.time, first.vx, first.vy) == pytest.approx((NOON + 0.5, 12, 0), abs=1e-6)
    assert (first.identity.label, second.target, second.identity) == ("Küste & 7", "r", None)
    assert (reader.tally.understood, reader.tally.rejected) == (2, 0)


@pytest.mark.parametrize(
    ("uid", "code", "detail", "kind"),
    [
        ("q", "a-f-A-C-F-q", "", Kind.DRONE),
        ("q", "a-h-A-M-F-Q-r", "", Kind.DRONE),
        ("q", "a-n-A-C-F", "", Kind.AIRCRAFT),
        ("q", "a-f-A-M-H", "", Kind.AIRCRAFT),
        ("q", "a-u-A", "", Kind.UNKNOWN),
        ("q", "a-u-Z", "", Kind.UNKNOWN),
        ("q", "a-u-A-M-H-R", "<rid/>", Kind.DRONE),
        ("q", "a-n-A-C-H", "<__cuas/>", Kind.DRONE),
        ("drone-1", "b-m-p-s-m", "", Kind.DRONE),
        ("pilot-1", "a-f-A-C-F", "", Kind.AIRCRAFT),
        ("q", "a-f-G-U-C", "", None),
        ("q", "a-f-G-E-S", "<__cuas/>", None),
        ("q", "b-t-f", "", None),
        ("drone-free zone", "u-d-f", "", None),
    ],
)
def test_what_flies_and_what_it_is(uid, code, detail, kind):
    reader = decoder("cot")
    assert [report.kind for report in reader.decode(event(uid, code, detail))] == [kind] * (kind is not None)
    assert reader.tally.declined == ({} if kind is not None else {Fate.NOT_AIRBORNE: 1})


@pytest.mark.parametrize("unknown", ["9999999.0", "999999", "NaN", "", "0"])
def test_an_unknown_value_leaves_the_rest_of_the_report(unknown):
    track = f"<track course='{unknown}' speed='{unknown}'/>"
    (report,) = decoder("cot").decode(event(hae=unknown, ce=unknown, detail=track))
    assert all(map(math.isnan, (report.ellipsoid, report.accuracy, report.vx)))
    assert report.lat == 47.5


def test_dragonsyncs_aircraft_are_in_feet_and_knots():
    detail = "<track course='0' speed='100'/><remarks>ADS-B hex=4CA123 src=adsb</remarks>"
    (report,) = decoder("cot").decode(event("ICAO-4CA123", "a-f-A", detail, hae=1000))
    assert (report.kind, report.ellipsoid, report.vy) == pytest.approx((Kind.AIRCRAFT, 304.8, 51.444), abs=1e-3)


@pytest.mark.parametrize(
    ("uid", "detail"),
    [
        ("drone-1581F0000001", "<rid make='DJI' model='Mini'/><remarks>Operator ID: [CAA: CHE87]; AGL: 3</remarks>"),
        ("02:00:01", "<__cuas rid_uas='1581F0000001' rid_op='CHE87' manufacturer='DJI' model='Mini'/>"),
    ],
)
def test_remote_id_gives_who_is_flying_and_no_error(uid, detail):
    (report,) = decoder("cot").decode(event(uid, detail=detail + "<track course='9' speed='255'/>"))
    assert report.identity[:3] == ("1581F0000001", "CHE87", "DJI Mini")
    assert math.isnan(report.accuracy)
    assert math.isnan(report.vx)


@pytest.mark.parametrize(
    ("drone", "person", "code", "detail", "at_take_off"),
    [
        ("drone-7", "pilot-7", "b-m-p-s-m", "", False),
        ("drone-7", "home-7", "b-m-p-s-m", "", True),
        ("02:00:01", "op-02:00:01", "a-u-G", "<__cuas/>", False),
        ("RID.7.uas", "RID.7.op", "a-n-G", "", False),
        ("DJI-7-uas", "DJI-7-home", "a-u-G", "", True),
        ("q", "someone", "a-u-G", "<link uid='q' type='a-_-A-M-H-Q' relation='p-p'/>", False),
    ],
)
def test_a_pilot_is_no_track_and_goes_with_its_own_drone_for_a_while(drone, person, code, detail, at_take_off):
    reader = decoder("cot")
    own, other = reader.decode(event(person, code, detail, at=(47.4, 8.4)) + event(drone) + event("drone-8"))
    assert own.identity[4:7] == (47.4, 8.4, at_take_off)
    assert (other.identity, reader.tally.declined) == (None, {Fate.PILOT: 1})
    assert reader.decode(event(drone), 100)[0].identity is None


def test_a_take_off_point_does_not_replace_the_pilot():
    people = event("pilot-7", "b-m-p-s-m", at=(47.4, 8.4)) + event("home-7", "b-m-p-s-m", at=(47.3, 8.3))
    assert decoder("cot").decode(people + event("drone-7"))[0].identity.pilot_lat == 47.4


def test_a_uid_can_expire_revive_and_expire_again():
    reader, stales = decoder("cot"), ("12:00:00", "12:00:20", "11:59:00", "12:00:20", "12:00:00")
    assert [len(reader.decode(event(stale=stale))) for stale in stales] == [1, 1, 0, 1, 0]
    assert reader.decode(event("x", "t-x-d-d", "<link uid='q'/>", at=(0, 0))) == []
    assert (reader.tally.declined, reader.tally.unlocated) == ({Fate.WITHDRAWN: 3}, {})


def test_a_drone_that_is_heard_but_not_placed_is_listed():
    reader, video = decoder("cot"), event("fpv-1", "b-m-p-s-s", "<remarks>signal=fpv</remarks>")
    assert reader.decode(event(at=(0, 0)) + event("drone-alert") + video) == []
    assert list(reader.tally.unlocated) == ["q", "drone-alert", "fpv-1"]


@pytest.mark.parametrize(("more", "simulated"), [("how='m-s'", True), ("opex='s-drill'", True), ("how='m-g'", False)])
def test_simulated_events_are_flagged(more, simulated):
    assert decoder("cot").decode(event(more=more))[0].simulated == simulated


@pytest.mark.parametrize(
    ("bad", "cause"),
    [
        (event()[:-60], "not well-formed"),
        (b'{"x": 1}\n', "not a Cursor-on-Target event"),
        (event(at=("north", 8)), "not a number"),
        (event(uid=""), "no uid"),
        (b"<event uid='q' type='a-u-A'/>", "no point"),
        (event(detail="x" * 300_000), "bytes"),
    ],
    ids=range(6),
)
def test_a_bad_message_is_named_and_costs_no_other(bad, cause):
    reader = decoder("cot")
    assert [report.target for report in reader.decode(bad + event("next"))] == ["next"]
    assert (reader.tally.rejected, cause in reader.tally.problem) == (1, True)


def test_another_protocols_lines_are_rejected_at_once():
    reader = decoder("cot")
    reader.decode(b"MSG,3,1,1,4CA123\r\n")
    assert reader.tally.rejected == 1


def test_entities_are_not_expanded_and_careless_text_loses_no_drone():
    declared = b"<!DOCTYPE event [<!ENTITY e 'expanded'>]>"
    careless = event(detail="<contact callsign='&e; R&D'/><remarks>9@\x01</remarks>").replace(b"@", b"\xb0")
    assert decoder("cot").decode(declared + careless)[0].identity.label == "&e; R&D"


def test_protobuf_is_unsupported_and_not_corrupt():
    reader = decoder("cot", "udp")
    reader.decode(b"\xbf\x01\xbf\x12\x05hello")
    assert reader.tally.declined == {Fate.UNSUPPORTED: 1}


def test_a_server_that_answers_pings_is_alive_and_soon_missed():
    reader = decoder("cot")
    assert [b'type="t-x-c-t"' in reader.keep_alive(now) for now in (0, 5, 10)] == [True, False, True]
    reader.decode(event("takPong", "t-x-c-t-r", at=(0, 0)))
    assert (reader.tally.understood, reader.tally.silence, reader.tally.declined) == (1, 25, {})


def test_the_simulators_events_carry_the_kind_and_the_pilot():
    who = Identity("1581F", "CHE87", "Mini", "Quad <7>", 47.4, 8.4)
    sent = Report("uav", NOON, lat=47.5, lon=8.5, ellipsoid=512.5, vx=-3, vy=4, kind=Kind.DRONE, identity=who)
    encoder = protocol_of("cot").encoder(settings("cot"), ["uav"], 1)
    (heard,) = decoder("cot").decode(b"".join(encoder.frame(0, [sent])))
    assert (heard.target, heard.time, heard.ellipsoid, heard.identity) == ("uav", NOON, 512.5, who)
    assert (heard.vx, heard.vy) == pytest.approx((-3, 4), abs=0.01)


@pytest.mark.parametrize("transport", ["udp", "tcp"])
@pytest.mark.parametrize("name", ["plain.xml", "dragonsync.xml"])
def test_the_samples_give_their_expected_values_over_a_socket(shared, name, transport):
    folder = shared / "samples/feeds/cot"
    data, expected = (folder / name).read_bytes(), json.loads((folder / "expected.json").read_text())[name]
    assert protocol_of("cot").recognises(data)
    with socket.create_server(("127.0.0.1", 0)) as server:
        address = f"127.0.0.1:{server.getsockname()[1]}" if transport == "tcp" else free_address()
        origin = {"lat": 52, "lon": 5, "alt": 2, "geoid": 43}
        site = make_site(origin=origin, sensors={"s": {"feed": {"protocol": "cot", transport: address}}})
        feed, found, fates = Feed("s", site, time.time), [], Counter()

        def all_have_come():
            admitted, declined = feed.take()
            found.extend(zip(*map(admitted.detections.__getattribute__, ("targets", "values")), strict=True))
            fates.update(declined)
            return len(found) + fates.total() == len(expected)

        try:
            feed.tried.wait(30)
            if transport == "udp":
                send_to(address, *(each + b"</event>" for each in data.split(b"</event>")[:-1]))
                wait_for(all_have_come)
            else:
                with server.accept()[0] as peer:
                    peer.sendall(data)
                    wait_for(all_have_come)
        finally:
            feed.stop()
    wanted = sorted((each for each in expected if "lat" in each), key=lambda each: (each["track"], each["lat"]))
    for (track, values), each in zip(sorted(found, key=lambda row: (row[0], row[1]["y"])), wanted, strict=True):
        assert (track, str(Kind(int(values["kind"])))) == (each["track"], each["kind"])
        assert site.origin.to_geographic(values["x"], values["y"]) == pytest.approx((each["lat"], each["lon"]))
        assert values["z"] == pytest.approx((each["height"] or math.nan) - 45, nan_ok=True)
    pilots = [each["pilot"] for each in expected if each.get("pilot")]
    assert fates == ({("s", Fate.PILOT): 2} if pilots else {("s", Fate.WITHDRAWN): 1})
    assert not pilots or list(decoder("cot").decode(data)[-1].identity[4:6]) == pilots[0]
