"""Sentences are laid out by pynmea2, from the names of their fields, wherever it knows them."""

import math

import pynmea2
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.feeds.support import decoder, in_pieces, nmea
from uavwatch.intake.fates import Fate
from uavwatch.logs.opening import open_log
from uavwatch.site.validation import make_site

PLACE = {"lat": "4806.000", "lat_dir": "N", "lon": "01130.000", "lon_dir": "E"}


def sentence(kind, **given):
    names = [field[1] for field in getattr(pynmea2, kind).fields]
    assert set(given) <= set(names)
    return (
        getattr(pynmea2, kind)("RA", kind, [str(given.get(name, "")) for name in names]).render(newline=True).encode()
    )


def gga(quality=1, **more):
    return sentence("GGA", **{**PLACE, "timestamp": "120000", "gps_qual": quality, "altitude": 50} | more)


def rmc(mode="A", status="A"):
    return sentence("RMC", **PLACE, timestamp="120000", status=status, spd_over_grnd=0, mode_indicator=mode)


def gll(mode="A", status="A"):
    return sentence("GLL", **PLACE, timestamp="120000", status=status, faa_mode=mode)


def gns(modes):
    return sentence("GNS", **PLACE, timestamp="120000", mode_indicator=modes, altitude=50)


def hdt(heading):
    return sentence("HDT", heading=heading, hdg_true="T")


def ttm(bearing=60, reference="R", **more):
    fields = {"target_number": 1, "distance": 0.5, "bearing": bearing, "brg_ref": reference, "dist_unit": "K"}
    return sentence("TTM", **fields | {"status": "T"} | more)


def record(number, bearing=900, distance=100, speed=0, course=0, status=4, test=0, relative=0):
    """Fifteen characters, by the standard's table of bits."""
    value = number << 78 | bearing << 66 | speed << 54 | course << 42 | 4095 << 30 | status << 27
    value |= test << 26 | distance << 12 | relative << 11
    alphabet = "0123456789:;<=>?@ABCDEFGHIJKLMNOPQRSTUVW`abcdefghijklmnopqrstuvw"
    return "".join(alphabet[value >> shift & 63] for shift in range(84, -1, -6))


def ttd(payload, size=60):
    parts = [payload[at : at + size] for at in range(0, len(payload), size)]
    return [b"!" + nmea(f"RATTD,{len(parts):02X},{at:02X},3,{part},0")[1:] for at, part in enumerate(parts, 1)]


def radar(**more):
    return decoder("nmea", own_position="receiver", **more)


@pytest.mark.parametrize(
    "invented", [gga(6), gga(7), gga(8), rmc("E"), rmc("M"), rmc("S"), rmc("S", "V"), gll("E"), gns("NM")]
)
def test_an_invented_position_is_no_measurement_and_the_operator_is_told(invented):
    reader = decoder("nmea")
    assert (reader.decode(invented), reader.tally.declined) == ([], {Fate.NO_FIX: 1})
    assert (list(reader.tally.unlocated), "not measured" in reader.tally.hint) == (["s"], True)


@pytest.mark.parametrize("measured", [gga(2), gga(4), gga(5), gga(9), rmc("D"), rmc(""), gll(), gns("NA")])
def test_a_measured_position(measured):
    (report,) = decoder("nmea").decode(measured)
    assert (report.time, report.lat, report.lon) == pytest.approx((43200, 48.1, 11.5))


def test_gga_speaks_for_sentences_that_have_no_mode():
    assert decoder("nmea").decode(gga(7) + rmc("") + gll("")) == []


def test_one_fix_in_four_sentences_is_one_position_but_a_coarse_clock_loses_none():
    reader = decoder("nmea")
    reports = reader.decode((gga() + rmc() + gll() + gns("A")) * 2)
    assert ([report.located for report in reports], reader.tally.declined) == ([True, False] * 2, {Fate.REDUNDANT: 4})


def test_gst_gives_the_accuracy_while_it_is_current():
    reader = decoder("nmea")
    reader.decode(sentence("GST", rms=99, std_dev_latitude=3.5, std_dev_longitude=2, std_dev_altitude=50))
    assert [reader.decode(gga(), at)[0].accuracy for at in (1, 60)] == pytest.approx([3.5, math.nan], nan_ok=True)


@pytest.mark.parametrize("heading", [hdt(210), nmea("HETHS,210,A"), sentence("OSD", heading=210, status="A")])
def test_a_relative_bearing_starts_from_the_radars_fix_and_heading(heading):
    reader = radar()
    (report,) = reader.decode(gga() + heading + ttm(240, speed=36, cog=180, cog_unit="T"))
    assert (report.x, report.y, report.vx, report.vy) == pytest.approx((500, 0, 0, -10), abs=1e-9)
    assert (report.lat, report.lon, report.north_up) == (48.1, 11.5, True)
    assert (reader.tally.declined, reader.tally.hint) == ({Fate.OWN_POSITION: 1}, "")


def test_with_no_heading_or_fix_the_sites_are_used():
    reader = radar()
    (report,) = reader.decode(nmea("HETHS,210,V") + ttm(90))
    assert (report.x, report.north_up, math.isnan(report.lat)) == (500, False, True)
    assert "no heading" in reader.tally.hint
    (report,) = radar(has_origin=False).decode(gga() + hdt(30) + ttm(60))
    assert (report.x, report.north_up, math.isnan(report.lat)) == (500, True, True)


@pytest.mark.parametrize(("loss", "at"), [(gga(0) + nmea("HETHS,0,V"), 2), (gga(8, lat="1000.0"), 2), (b"", 30)])
def test_a_fixed_radar_goes_on_from_its_last_fix_and_heading(loss, at):
    reader = radar()
    reader.decode(gga() + hdt(30))
    (report,) = reader.decode(loss + ttm(60), at)
    assert (report.x, report.lat, "the last one is used" in reader.tally.hint) == (500, 48.1, True)


@pytest.mark.parametrize("change", [gga(lat="4806.100"), hdt(40)])
def test_a_moving_radar_cannot_place_targets_without_them(change):
    reader = radar()
    assert reader.decode(gga() + hdt(30) + change + ttm())
    assert (reader.decode(ttm(), 30), list(reader.tally.unlocated)) == ([], ["s/1"])
    assert "cannot be placed" in reader.tally.hint


def test_a_surveyed_place_serves_a_radar_that_has_no_other():
    assert radar().decode(gga(7) + ttm(reference="T"))[0].lat == 48.1


def test_a_moving_device_is_not_taken_for_a_receiver_in_silence():
    reader = decoder("nmea")
    reader.decode(ttm(reference="T") + gga() + gga(lat="4806.100"))
    assert "own_position" in reader.tally.hint


@pytest.mark.parametrize("size", [60, 15, 4])
def test_ttd_over_any_number_of_sentences(size):
    closest_approach = "CUwwowt"
    payload = (
        record(1, speed=100, course=1800) + closest_approach + record(1023, 3150, 16382, test=1) + record(0, status=0)
    )
    payload += record(3, speed=100, relative=1) + record(4, speed=4095) + record(5, status=2) + record(6, bearing=4095)
    reader = radar()
    first, far, *others = in_pieces(reader, gga() + b"".join(ttd(payload + record(7, distance=16383), size)), 9)
    assert (first.target, first.lat, first.north_up, first.simulated) == ("s/1", 48.1, True, False)
    assert (first.x, first.y, first.vx, first.vy) == pytest.approx((1852, 0, 0, -5.144), abs=1e-3)
    assert (far.target, far.simulated, far.y) == ("s/1023", True, pytest.approx(163.82 * 1852 / math.sqrt(2)))
    assert [(other.target, math.isnan(other.vx)) for other in others] == [("s/3", True), ("s/4", True)]
    assert reader.tally.declined == {Fate.OWN_POSITION: 1, Fate.NO_FIX: 3}
    assert (list(reader.tally.unlocated), "s/1023 is flagged as simulated" in reader.tally.hint) == (
        ["s/6", "s/7"],
        True,
    )


@pytest.mark.parametrize(("missing", "targets"), [(0, []), (1, [1]), (2, [1, 2])])
def test_a_missing_ttd_sentence_is_reported_and_invents_no_target(missing, targets):
    parts, reader = ttd("".join(map(record, (1, 2, 3, 4))), 20), radar()
    reports = reader.decode(b"".join(parts[:missing] + parts[missing + 1 :] + parts))
    assert [report.target for report in reports] == [f"s/{number}" for number in (*targets, 1, 2, 3, 4)]
    assert "missing" in reader.tally.problem


@pytest.mark.parametrize(
    "data",
    [
        ttd("P" + record(1)[1:])[0],
        b"!" + nmea("AIVDM,1,1,,B,91b55wi;hbOS@OdQAC062Ch2089h,0")[1:],
        nmea("PFLAU,3,1,2,1,2,-30,2,-32,755,DD8F12"),
        nmea("PACME,7,4807.000,N,01130.000,E,40"),
    ],
)
def test_targets_that_are_not_decoded_are_reported(data):
    reader = radar()
    assert (reader.decode(gga() + data), reader.tally.declined[Fate.UNSUPPORTED]) == ([], 1)


def test_ships_are_counted_and_pointed_out_but_are_no_fault():
    reader = radar()
    assert reader.decode(b"!" + nmea("AIVDM,1,1,,A,13aEOK?P00PD2wVMdLDRhgvL289?,0")[1:]) == []
    assert (reader.tally.declined, "ships" in reader.tally.hint) == ({Fate.NOT_WANTED: 1}, True)


def test_sentences_without_targets_and_network_prefixes_are_no_fault():
    reader = decoder("nmea", own_position="drone")
    harmless = nmea("RATLB,1,name", "PFLAU,0,1,2,1,0,,0,,,", "GPBWC,120000,4917.24,N,12309.57,W,51.9,T,31.6,M,1.3,N,4")
    assert len(in_pieces(reader, harmless + b"\\s:RA0001*5B\\" + gga(), 5) + reader.decode(b"UdPbC\0" + gga())) == 2
    assert reader.tally.declined == {}


POSITIONS = [gga(), gga(0), gga(7), rmc(), gll(), ttm(), ttm(""), ttm(status="L"), ttm("x"), *ttd(record(1)),
             nmea("RATLL,1,,,,,,,T,"), nmea("PFLAA,0,-150,20,30,2,DD8F12,90,,12,-1.5,D")]  # fmt: skip
OTHERS = [hdt(10), hdt(90), hdt(""), sentence("GST"), sentence("GSV")]


@given(st.lists(st.tuples(st.sampled_from(POSITIONS + OTHERS), st.floats(0, 8))))
def test_every_position_sentence_is_emitted_or_declined_once(sent):
    reader, now, emitted = decoder("nmea"), 0, 0
    for data, wait in sent:
        emitted += len(reader.decode(data, now := now + wait))
    assert emitted + reader.tally.declined.total() == sum(data in POSITIONS for data, _ in sent)


def placed(tmp_path, data):
    """By a site that has the radar 70 m east of its true place, and pointing south."""
    (path := tmp_path / "radar.nmea").write_bytes(data)
    sensor = {"position": [70, 0], "heading": math.pi, "feed": {"protocol": "nmea", "serial": "unused"}}
    values = open_log(path, make_site(origin={"lat": 48.1, "lon": 11.5}, sensors={"s": sensor}))[0].detections.values
    return [(round(x), round(y)) for x, y in values[["x", "y"]].tolist()]


@pytest.mark.parametrize(
    ("data", "place"),
    [
        (gga() + hdt(30) + ttm(60), (500, 0)),
        (gga() + ttm(90), (-500, 0)),
        (hdt(30) + ttm(60, timestamp="120000"), (570, 0)),
        (ttm(90, timestamp="120000"), (-430, 0)),
        (gga() + ttd(record(1))[0], (1852, 0)),
        (gga() + nmea("PFLAA,0,-150,20,30,2,DD8F12,,,,,D"), (20, -150)),
    ],
)
def test_the_site_supplies_only_what_the_radar_does_not(tmp_path, data, place):
    assert placed(tmp_path, data) == [place]


def test_a_heading_ages_in_a_log_as_it_does_live(tmp_path):
    assert len(placed(tmp_path, gga() + hdt(20) + hdt(30) + ttm() + gga(timestamp="120030") + ttm(70))) == 1


@pytest.mark.parametrize("fix", [(), ("GPGGA,123519,4807.038,N,01131.000,E,1,08,0.9,545.4,M,,M,,",)])
@pytest.mark.parametrize(("kind", "listed"), [("1", []), ("D", ["DD8F12"]), ("0", ["DD8F12"])])
def test_flarm_traffic_with_no_bearing_is_listed_only_if_it_may_be_a_drone(fix, kind, listed):
    reader = decoder("nmea")
    assert reader.decode(nmea("PFLAU,0,1,1,1,0,,0,,", *fix, f"PFLAA,0,900,,30,2,dd8f12,,,,,{kind}")) == []
    assert (list(reader.tally.unlocated), reader.tally.declined[Fate.NO_FIX]) == (listed, 1)
