import numpy as np
import pytest
from numpy.testing import assert_allclose

from uavwatch.logs.tables import AmbiguousLog, text
from uavwatch.logs.tables.markers import centre_of
from uavwatch.support.errors import LogError

NEXUS = """Trajectories
100
,,Quad:Left,,,Quad:Right,,,*2,,
Frame,Sub Frame,X,Y,Z,X,Y,Z,X,Y,Z
,,mm,mm,mm,mm,mm,mm,mm,mm,mm
1,0,900,2000,500,1100,2000,500,7,7,7
2,0,910,2000,500,,,,,,
3,0,,,,,,,7,7,7
4,0,0,0,0,1130,2000,500,,,
5,0,940,2000,500,1140,2000,500,,,
"""
DEVICES = "Devices\n1000\n,,Plate - Force\nFrame,Sub Frame,Fx,Fy,Fz\n,,N,N,N\n" + "1,0,1,2,3\n" * 200 + "\n"
TRACKER = """Objects
50
,,Global Angle one:one,,,,,,Global Angle two:two,,,,,
Frame,Sub Frame,RX,RY,RZ,TX,TY,TZ,RX,RY,RZ,TX,TY,TZ
,,rad,rad,rad,mm,mm,mm,rad,rad,rad,mm,mm,mm
1,0,0.1,0.2,0.3,1000,2000,3000,0.1,0.2,0.3,4000,5000,6000
2,0,0.1,0.2,0.3,1010,2000,3000
3,0
4,0,,,,,,,0.1,0.2,0.3,4030,5000,6000
"""
MOTIVE = """Format Version,1.23,Export Frame Rate,100.000000,Length Units,Centimeters

,Type,Rigid Body,Rigid Body,Rigid Body,Rigid Body,Rigid Body,Rigid Body,Marker,Marker,Marker
,Name,quad,quad,quad,quad,quad,quad,Unlabeled 1,Unlabeled 1,Unlabeled 1
,ID,1,1,1,1,1,1,2,2,2
,,Rotation,Rotation,Rotation,Position,Position,Position,Position,Position,Position
Frame,Time (Seconds),X,Y,Z,X,Y,Z,X,Y,Z
0,0.00,9,9,9,100,200,300,1,1,1
1,0.01,,,,,,,1,1,1
"""
NEXUS_SPELLINGS = {
    "plain": NEXUS,
    "devices first": DEVICES + NEXUS,
    "devices last": NEXUS + "\n" + DEVICES,
    "semicolons": NEXUS.replace(",", ";").replace("910", "910,0"),
    "tabs": NEXUS.replace(",", "\t").encode("utf-16"),
}


def points(log):
    return log.detections.values[["time", "x", "y", "z"]].tolist()


@pytest.mark.parametrize("name", NEXUS_SPELLINGS)
def test_a_subject_is_one_drone_whatever_markers_show(read, monkeypatch, name):
    monkeypatch.setattr(text, "CHUNK", 300)
    log = read(NEXUS_SPELLINGS[name])
    assert_allclose(points(log), [(time, 1 + time, 2, 0.5) for time in (0, 0.01, 0.03, 0.04)])
    assert set(log.detections.targets) == {"Quad"}
    assert log.notes == ("unlabelled markers were left out: 1",)


def test_an_export_with_no_rate_is_a_question(read):
    rows = NEXUS.splitlines()[2:]
    content = "\ufeff" + "\n".join(",".join(f'"{cell}"' for cell in row.split(",")) for row in rows)
    with pytest.raises(AmbiguousLog, match="--rate"):
        read(content)
    assert points(read(content, rate=100)) == points(read(NEXUS))


def test_tracker_objects(read):
    log = read(TRACKER)
    assert_allclose(points(log), [(0, 1, 2, 3), (0, 4, 5, 6), (0.02, 1.01, 2, 3), (0.06, 4.03, 5, 6)])
    assert log.detections.targets.tolist() == ["one", "two", "one", "two"]
    assert log.notes == ()


def test_a_row_torn_inside_a_position_is_skipped(read):
    assert read(TRACKER + "5,0,0.1,0.2,0.3,1020,20").notes[0].startswith("skipped 1 row: line 10")


@pytest.mark.parametrize(("up", "expected"), [(None, (0, 1, -3, 2)), ("z", (0, 1, 2, 3))])
def test_motive_rigid_bodies(read, up, expected):
    log = read(MOTIVE, up=up)
    assert_allclose(points(log), [expected])
    assert log.detections.targets.tolist() == ["quad"]


def test_an_export_with_no_positions_is_refused(read):
    with pytest.raises(LogError, match="no Trajectories or Objects section"):
        read(DEVICES)


def test_the_centre_of_a_turning_drone_does_not_jump():
    time = np.arange(400) / 100
    angles = time[:, None] + np.arange(4) * np.pi / 2
    truth = np.column_stack([time, 0 * time, 1 + 0 * time])
    markers = truth[:, None] + 0.1 * np.stack([np.cos(angles), np.sin(angles), 0 * angles], axis=2)
    markers[50:120, 0] = markers[90:150, 1] = markers[300:, 2] = np.nan
    error = centre_of(markers) - truth
    # The plain mean would jump by a third of the markers' 0.1 m radius.
    assert np.abs(np.diff(error, axis=0)).max() < 0.001
    assert np.abs(error).max() < 0.035
