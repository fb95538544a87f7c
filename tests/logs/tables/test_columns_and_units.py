import math

import pytest
from numpy.testing import assert_allclose

from uavwatch.logs.tables import AmbiguousLog, TableOptions
from uavwatch.support.errors import LogError

MARCH_25 = 1711375510  # 2024-03-25 14:05:10 UTC


def table(header, row, count=40):
    """A log at 10 Hz, whose cells after the time are `row(time)`."""
    return "\n".join([header, *(",".join(map(str, (n / 10, *row(n / 10)))) for n in range(count))])


def question(read, content):
    with pytest.raises(AmbiguousLog) as caught:
        read(content)
    return caught.value


def choices(asked):
    return [TableOptions().with_answer(changes) for _, changes in asked.questions[0].answers]


@pytest.mark.parametrize(
    ("header", "expected"),
    [
        ("t,px,py,pz", (1, 2, 3, 4)),
        ("Time (ms),X (mm),Y (mm),Z (mm)", (0.001, 0.002, 0.003, 0.004)),
        ("time_us,x_cm,y_cm,z_cm", (1e-6, 0.02, 0.03, 0.04)),
        ("seconds,posX [ft],posY [ft],posZ [ft]", (1, 0.6096, 0.9144, 1.2192)),
        ("%time,field.pose.position.x,field.pose.position.y,field.pose.position.z", (1, 2, 3, 4)),
        ("time,North,East,Down", (1, 3, 2, -4)),
        ("time,easting,northing,height", (1, 2, 3, 4)),
    ],
)
def test_headers(read, header, expected):
    assert_allclose(read(header + "\n1,2,3,4").detections.values[0].tolist()[:4], expected)


def test_other_vectors_are_not_positions(read):
    with pytest.raises(LogError, match=r"line 1: no position .* pass --column x=HEADER"):
        read("time,acc_x,acc_y,qx,qy,setpoint_x,setpoint_y\n0,1,2,3,4,5,6")


def test_columns_can_be_named(read):
    log = read("Messung\nZeit;Ost;Nord\n1;2;3", columns={"time": "zeit", "x": "Ost", "y": "Nord"})
    assert log.detections.values[["time", "x", "y"]].tolist() == [(1, 2, 3)]


@pytest.mark.parametrize("header", ["time,front_x,front_y,rear_x,rear_y", "time,x,y,x,y"])
def test_two_positions_are_a_question(read, header):
    content = header + "\n0,1,2,3,4"
    asked = question(read, content)
    assert "--column x=" in str(asked)
    assert asked.preview == [line.split(",") for line in content.splitlines()]
    assert [read(content, **vars(options)).detections.values["y"][0] for options in choices(asked)] == [
        2,
        4,
    ]


def test_a_file_with_no_header_is_a_question(read):
    content = "0.0 1 2 3 9\n0.1 1 2 3 9\n"
    log = read(content, **vars(choices(question(read, content))[0]))
    assert log.detections.values[["time", "z"]].tolist() == [(0, 3), (0.1, 3)]


def test_an_id_names_drones_only_if_it_repeats(read):
    counter = read(table("time,id,x,y", lambda t: (round(t * 10), 0, 0)))
    fleet = read(table("time,id,x,y", lambda t: (round(t * 10) % 2, 0, 0)))
    assert set(counter.detections.targets) == {"uav1"}
    assert set(fleet.detections.targets) == {"0", "1"}


def test_an_impossible_speed_is_a_question(read):
    content = table("time,pos_x,pos_y", lambda t: (900 * t, 0))
    asked = question(read, content)
    assert "--length-unit" in str(asked)
    assert asked.questions[0].answers[0] == ("Millimetres", {"length_unit": "mm"})
    assert read(content, length_unit="mm").detections.values["x"][10] == pytest.approx(0.9)


def test_our_own_names_are_metres_at_any_speed(read):
    log = read(table("time,x,y", lambda t: (900 * t, 0)))
    assert log.detections.values["x"][10] == 900
    assert "--length-unit" in log.notes[0]


def test_choices_keep_earlier_answers(read):
    with pytest.raises(AmbiguousLog) as caught:
        read("frame,x,y\n0,1,2", length_unit="cm")
    (asked,) = caught.value.questions
    assert TableOptions(length_unit="cm").with_answer(asked.answers[0][1]) == TableOptions(length_unit="cm", rate=100)


def test_a_comma_before_three_digits_is_a_question(read):
    content = "time\tx\ty\n0\t1,250\t2\n"
    asked = question(read, content)
    assert "line 2" in str(asked)
    assert [read(content, **vars(options)).detections.values["x"][0] for options in choices(asked)] == [
        1.25,
        1250,
    ]


def test_y_up(read):
    values = read("time,x,y,z,vx,vy,vz\n0,1,2,3,4,5,6", up="y").detections.values
    assert [row[:7] for row in values.tolist()] == [(0, 1, -3, 2, 4, -6, 5)]


@pytest.mark.parametrize(("turned", "taken"), [(0, True), (1, False)], ids=["site frame", "body frame"])
def test_foreign_velocity_must_follow_the_position(read, turned, taken):
    def row(t):
        return math.sin(t), -math.cos(t), math.cos(t - turned * t), math.sin(t - turned * t)

    log = read(table("t,pos_x,pos_y,vel_x,vel_y", row))
    assert math.isfinite(log.detections.values["vx"][0]) == taken
    assert any("left out" in note for note in log.notes) != taken


def test_compass_velocity(read):
    values = read("time,lat,lon,vn (km/h),ve (km/h),vd (km/h)\n0,22,114,36,72,3.6").detections.values
    assert_allclose(values[0].tolist()[4:7], (20, 10, -1))


@pytest.mark.parametrize(
    "cell",
    [
        "1711375510",
        "1711375510000",
        "1711375510000000",
        "1711375510000000000",
        "2024-03-25T14:05:10Z",
        "2024-03-25 22:05:10+08:00",
        "2024/3/25 14:05:10.000",
        "25.03.2024 14:05:10",
        "3/25/24 2:05:10 PM",
        "25 Mar 2024 09:05:10 -0500",
        '"March 25, 2024 14:05:10 UTC"',
    ],
)
def test_clocks(read, cell):
    assert read(f"time,x,y\n{cell},1,2").detections.values["time"][0] == MARCH_25


def test_date_and_time_in_two_columns(read):
    assert read("Date,Time,x,y\n25/03/2024,14:05:10,1,2").detections.values["time"][0] == MARCH_25


def test_a_time_of_day_runs_past_midnight(read):
    assert read("time,x,y\n23:59:59,1,2\n00:00:01,1,2").detections.values["time"].tolist() == [86399, 86401]


def test_day_and_month_are_a_question(read):
    content = "time,x,y\n01/02/1970 00:00:00,1,2"
    asked = question(read, content)
    assert "--date-order" in str(asked)
    days = [read(content, **vars(options)).detections.values["time"][0] / 86400 for options in choices(asked)]
    assert days == [31, 1]


def test_midnight_settles_day_and_month(read):
    first, second = read("time,x,y\n01/02/2024 23:59:59,1,2\n01/03/2024 00:00:01,1,2").detections.values["time"]
    assert second - first == 2


def test_ticks_since_boot_are_a_question(read):
    content = "timestamp,x,y\n5000000,1,2\n5100000,1,2\n5200000,1,2"
    assert "--time-unit" in str(question(read, content))
    assert read(content, time_unit="us").detections.values["time"].tolist() == [5, 5.1, 5.2]


@pytest.mark.parametrize(
    ("header", "row", "preset"),
    [
        ("time,x,y", lambda t: (t, 0), "indoor"),
        ("time,x,y", lambda t: (5000 if t == 2 else t, 0), "indoor"),
        ("time,x,y", lambda t: (5 * t, 0), "outdoor"),
        ("time,x,y", lambda t: (6 * math.sin(2 * t), 6 * math.cos(2 * t)), "outdoor"),
        ("time,target,x,y", lambda t: (round(t * 10) % 2, round(t * 10) % 2 * 40 + t, 0), "indoor"),
        ("time,sensor,x,y", lambda t: ("cam", round(t * 10) % 2 * 9 + t, 0), "indoor"),
    ],
    ids=["slow", "one wild row", "large", "fast", "drones far apart", "unnamed drones"],
)
def test_preset(read, header, row, preset):
    assert read(table(header, row)).preset == preset
