import io
import re
import zipfile

import numpy as np
import pytest

from tests.logs.formats.support import CASES, SITE, START, noted, subtitles
from uavwatch.logs.opening import looks_like_log
from uavwatch.site.validation import make_site
from uavwatch.support.errors import LogError

GPX, KML, QUALISYS = ((CASES / name).read_text() for name in ("track.gpx", "track.kml", "qualisys_6d.tsv"))
WHEN = "2026-03-01T20:00:{:02}Z".format


@pytest.mark.parametrize(
    "text",
    [
        "HOME(170.5,-44.2) 2026.3.1 20:00:0{n}\nGPS(170.500{n}1,-44.2,16) BAROMETER:3{n}.0",
        "HOME(170.5,-44.2) 2026.03.01 20:00:0{n}\nGPS(170.500{n}1,-44.2,16) Hb:3{n}.0 Hs:1.0",
        "2026.03.01 20:00:0{n}\nGPS(-44.2,170.500{n}1,0.0M) BAROMETER:3{n}.0M",
        "F/2.8, EV 0, GPS (170.500{n}1, -44.2, 19), D 5.0m, H 3{n}.00m, H.S 1.0m/s",
        "F/2.8, RTK (170.500{n}1, -44.2, 19), HOME (170.4, -44.1, 9.1m), D 5.0m, H 3{n}.00m, H.S 1.0m/s",
        "F/2.8, GPS (-44.2, 170.500{n}1, 19), D 5.0m, H 3{n}.00m, H.S 1.0m/s",
        "2026-03-01 20:00:0{n},000,001\n[latitude : -44.2] [longtitude : 170.500{n}1] [altitude: 45{n}.0] </font>",
        "[latitude: -44.2] [longitude: 170.500{n}1] [rel_alt: 3{n}.000 abs_alt: 38{n}.000] </font>",
        "HOME(E: 170.5, S: 44.2) 2026-03-01 20:00:0{n}\nGPS(E: 170.500{n}1, S: 44.2, 9m) H:3{n}.0m ISO:100",
    ],
)
def test_dji_dialects(read, text):
    log = read(subtitles(text.format(n=n) for n in range(3)), SITE)
    expected = [(START * ("2026" in text) + n, 0.8 + 8 * n, 0, 30 + n) for n in range(3)]
    np.testing.assert_allclose(log.detections.values[["time", "x", "y", "z"]].tolist(), expected, atol=0.05, rtol=0)


@pytest.mark.parametrize(("pair", "more"), [("5.0001, 52.0001", ", 14"), ("52.0001, 5.0001", ", 0.0M")])
def test_the_order_of_latitude_and_longitude_follows_the_dialect(read, pair, more):
    log = read(subtitles(["GPS (n/a, n/a, 0)", "GPS (0.0000, 0.0000, 0)", *[f"GPS({pair}{more})"] * 3]))
    assert (log.origin.lat, log.origin.lon, len(log.detections)) == (52.0001, 5.0001, 3)
    assert noted(log, "no position fix")
    assert noted(log, "steps of 11 m")


def test_a_time_lapse_follows_its_dates(read):
    text = subtitles((f"2026.03.01 20:00:{5 * n:02} GPS(5.00001,52.0,14)" for n in range(3)), step=0.04)
    assert (read(text).detections.values["time"] - START).tolist() == pytest.approx([0, 5, 10], abs=1e-3)


def test_a_local_date_never_switches_a_zone_off(read):
    zone = {"name": "Works", "circle": {"center": [0, 0], "radius": 9}, "hours": [{"start": "19:00", "end": "21:00"}]}
    site = make_site(origin=SITE.origin, zones=[zone])
    log = read(CASES / "dji.srt", site)
    assert "always active" in site.assumptions(log.span[0])[-1]


def test_gpx_tracks_of_one_name_are_two_drones_only_if_they_overlap(read):
    track = GPX[GPX.index("<trk>") : GPX.index("</gpx>")]
    for other, names in ((track.replace("-44.2", "-44.21"), 2), (track.replace("T20:", "T21:"), 1)):
        assert len(set(read(GPX.replace(track, track + other)).detections.targets)) == names


def test_bad_gpx_points_are_named_and_time_zones_are_applied(read):
    text = GPX.replace("<ele>420.0</ele>", "<fix>none</fix>").replace("170.5000625", "east")
    log = read(text.replace("20:00:02Z", "21:00:02+01:00"))
    assert (log.span[0], len(log.detections)) == (START + 2, 39)
    assert noted(log, "line 5 (no position fix); line 6 (unreadable value)")


@pytest.mark.parametrize("root", ["gpx", "kml"])
@pytest.mark.parametrize(
    ("text", "cause"),
    [('<!DOCTYPE {0} [<!ENTITY a "b">]><{0}>&a;</{0}>', "entities"), ("<{0}>" + "<a>" * 99, "nested deeper")],
)
def test_xml_guards(read, root, text, cause):
    with pytest.raises(LogError, match=cause):
        read(text.format(root))


@pytest.mark.parametrize("encoding", ["utf-16", "utf-8-sig", "cp1252"])
def test_xml_in_another_encoding_than_it_declares(read, encoding):
    assert read(f"\n{KML}".replace("Kea", "Kéa").encode(encoding)).detections.targets[0] == "Kéa"


@pytest.mark.parametrize(("mode", "z"), [("absolute", 30), ("relativeToGround", 450), ("clampToGround", np.nan)])
def test_kml_heights_follow_the_altitude_mode(read, mode, z):
    log = read(KML.replace("absolute", mode), SITE)
    assert log.detections.values["z"][-1] == pytest.approx(z, nan_ok=True)
    assert noted(log, "drawn on the ground") == np.isnan(z)


def test_a_kmz_of_timed_points_of_two_drones(read, tmp_path):
    points = "".join(
        f"<Placemark><name>{name}</name><TimeStamp><when>{WHEN(n)}</when></TimeStamp>"
        f"<Point><coordinates>170.500{n}, {lat}, 9</coordinates></Point></Placemark>"
        for n in range(4)
        for name, lat in (("Kea", -44.2), ("Tui", -44.21))
    )
    with zipfile.ZipFile(data := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("doc.kml", f"<kml><Folder><name>Both</name>{points}</Folder></kml>")
    assert read(data.getvalue()).detections.targets.tolist() == ["Kea", "Tui"] * 4
    assert looks_like_log(tmp_path / "flight")
    with pytest.raises(LogError, match="cannot be unzipped"):
        read(data.getvalue()[:-30])


def test_a_line_with_no_times_needs_a_rate_and_is_not_dropped_as_a_log(read, tmp_path):
    line = "<LineString><coordinates>5,52 5.0001,52\n5.0002,52</coordinates></LineString>"
    text = f"<kml><Placemark>{line}</Placemark></kml>"
    with pytest.raises(LogError, match=r"no times.*--rate"):
        read(text)
    assert read(text, rate=2).detections.values["time"].tolist() == [0, 0.5, 1]
    assert not looks_like_log(tmp_path / "flight")


@pytest.mark.parametrize("has_header", [True, False])
@pytest.mark.parametrize("has_times", [True, False])
def test_qualisys_bodies_with_and_without_the_optional_parts(read, has_header, has_times):
    lines = QUALISYS.splitlines()
    table = [line if has_times else line.split("\t", 2)[2] for line in lines[11 - has_header :]]
    found = read("\n".join([*lines[:10], *table, ""])).detections
    kea, tui = (found.values[found.targets == name] for name in ("Kea", "Tui"))
    assert np.hypot(kea["x"], kea["y"]) == pytest.approx([1] * 51, abs=1e-3)
    assert (len(tui), tui[["time", "x", "y", "z"]][-1].item()) == (48, (5, 0, 2.5, 0.5))


def test_qualisys_markers_are_grouped_by_their_body(read):
    head = "NO_OF_FRAMES\t1\nNO_OF_MARKERS\t3\nFREQUENCY\t100\nMARKER_NAMES\tKea - 1\tKea - 2\tTui - 1\n"
    found = read(head + "1000\t0\t500\t1200\t0\t500\t-900\t0\t700\n").detections
    assert dict(zip(found.targets, found.values["x"], strict=True)) == pytest.approx({"Kea": 1.1, "Tui": -0.9})


def test_kml_models_that_each_have_a_time(read):
    models = "".join(
        f"<Placemark><name>Plane {n}</name><TimeSpan><begin>{WHEN(n)}</begin></TimeSpan><Model>"
        f"<altitudeMode>absolute</altitudeMode><Location><latitude>-44.2</latitude><longitude>170.500{n}</longitude>"
        f"<altitude>43{n}</altitude></Location></Model></Placemark>"
        for n in range(3)
    )
    values = read(f"<kml><Folder>{models}</Folder></kml>", SITE).detections.values
    assert values[["time", "x", "z"]][-1].item() == pytest.approx((START + 2, 16, 12), abs=0.05, rel=0)


def test_points_that_all_have_one_time_have_none(read):
    with pytest.raises(LogError, match="no times"):
        read(re.sub(r"20:00:\d\d", "20:00:00", GPX))


def test_poor_fixes_and_false_heights_are_checked_as_in_a_table(read):
    log = read(GPX.replace("</ele>", "</ele><hdop>1</hdop>").replace("<hdop>1<", "<hdop>25<", 3), SITE)
    assert (log.span[0], noted(log, "a poor fix")) == (START + 3, True)
    assert np.isnan(read(re.sub("<ele>[^<]*", "<ele>0", GPX), SITE).detections.values["z"]).all()
