import shutil

import pytest
from rosbags.rosbag2 import CompressionFormat, CompressionMode

from tests.logs.formats.support import CASES, DEGREES_EAST, LAT, LON, SITE, START, bag, noted
from uavwatch.support.errors import LogError

SECONDS = range(8)


def flying(topic, kind="pose", y=0.0, **more):
    return [(topic, kind, START + n, (float(n), y, 1.0), more) for n in SECONDS]


def fixes(topic, alt=458.42, north=0.0):
    return [(topic, "fix", START + n, (LAT + north, LON + n * DEGREES_EAST, alt + n)) for n in SECONDS]


def ends(log):
    return dict(zip(log.detections.targets, log.detections.values[["x", "y", "z"]].tolist(), strict=True))


@pytest.mark.parametrize(
    ("storage", "compression"),
    [("ros1", "BZ2"), ("ros1", "LZ4"), ("SQLITE3", (CompressionMode.MESSAGE, CompressionFormat.ZSTD)), ("MCAP", None)],
)
def test_several_vehicles_with_several_topics_each(read, tmp_path, storage, compression):
    messages = [
        *flying("/uav1/mavros/local_position/pose"),
        *flying("/uav1/mavros/local_position/odom", "odometry", 0.5),
        *flying("/uav1/mavros/setpoint_position/local", y=9.0),
        *flying("/uav2/odom", "odometry", 2.0),
        *flying("/vicon/kea/kea", "transform", 4.0),
        *flying("/imu", "other"),
    ]
    log = read(bag(tmp_path / "a flight", messages, storage, compression))
    assert ends(log) == {"uav1": (7, 0, 1), "uav2": (7, 2, 1), "kea": (7, 4, 1)}
    assert noted(log, "'/uav1/mavros/setpoint_position/local'")


def test_one_vehicle_seen_in_two_frames_is_one_drone_and_topics_can_be_chosen(read, tmp_path):
    path = bag(tmp_path / "a", flying("/mavros/local_position/pose") + flying("/vrpn_client_node/Kea/pose", y=3.0))
    assert ends(read(path)) == {"Kea": (7, 3, 1)}
    assert ends(read(path, columns={"x": "/mavros/local_position/pose"})) == {"uav1": (7, 0, 1)}
    with pytest.raises(LogError, match="no positions are named '/pose', only '/vrpn"):
        read(path, columns={"x": "/pose"})


def test_a_frame_that_points_down_and_a_tree_of_transforms(read, tmp_path):
    assert ends(read(bag(tmp_path / "a", flying("/odom", "odometry", frame="world_ned")))) == {"uav1": (0, 7, -1)}
    tree = [*flying("/tf", "tree", child="cf1"), *flying("/tf", "tree", 2.0, child="cf2")]
    tree += flying("/tf", "tree", 5.0, frame="cf1", child="rotor")
    assert ends(read(bag(tmp_path / "b", tree, "MCAP"))) == {"cf1": (7, 0, 1), "cf2": (7, 2, 1)}


def test_fixes_are_above_the_ellipsoid_and_those_with_no_fix_are_counted(read, tmp_path):
    lost = [("/uav1/fix", "fix", START - 1, (LAT + 0.01, LON, 0.0), {"status": -1})]
    log = read(bag(tmp_path / "a", lost + fixes("/uav1/fix") + fixes("/uav2/fix", north=1e-4) + flying("/odom")), SITE)
    assert ends(log) == {"uav1": pytest.approx((7, 0, 37), abs=0.02), "uav2": pytest.approx((7, 11.1, 37), abs=0.02)}
    assert noted(log, "skipped 1 report: no position fix")
    assert ends(read(tmp_path / "a", SITE, columns={"alt": "altitude"}))["uav1"][2] == pytest.approx(45.42)


@pytest.mark.parametrize("stamp", [lambda n: 0, lambda n: 50 + n, lambda n: START], ids=["unset", "boot", "stuck"])
def test_stamps_that_are_not_utc_give_way_to_the_recorders_clock(read, tmp_path, stamp):
    messages = [("/pose", "pose", START + n, (float(n), 0.0, 1.0), {"stamp": stamp(n)}) for n in SECONDS]
    assert (read(bag(tmp_path / "a", messages)).detections.values["time"] - START).tolist() == [*SECONDS]


@pytest.mark.parametrize(
    ("messages", "cause"),
    [(flying("/imu", "other"), "only 'geometry_msgs/msg/Vector3'"), (flying("/goal"), "where to fly")],
)
def test_a_bag_with_no_position_says_what_it_has(read, tmp_path, messages, cause):
    with pytest.raises(LogError, match=cause):
        read(bag(tmp_path / "a", messages))


def test_a_split_bag_is_read_whole_from_its_folder_and_a_missing_part_is_named(read, tmp_path):
    folder = bag(tmp_path / "a", flying("/pose")[:4], "MCAP")
    shutil.copy(bag(tmp_path / "b", flying("/pose")[4:], "MCAP") / "b.mcap", folder)
    (folder / "metadata.yaml").write_text("relative_file_paths:\n- a.mcap\n- b.mcap\n- c.mcap\n")
    assert (len((log := read(folder)).detections), noted(log, "lacks 'c.mcap'")) == (8, True)
    assert noted(read(folder / "a.mcap"), "one of a bag's 3 files")


def test_an_mcap_with_no_index_keeps_its_whole_chunks(read):
    log = read((CASES / "ros2_mcap/ros2_mcap.mcap").read_bytes()[:6000])
    assert (len(log.detections), noted(log, "cut short")) == (41, True)


def test_a_swarm_on_one_path_stays_a_swarm_and_a_vehicle_that_is_left_out_is_a_warning(read, tmp_path):
    assert len(ends(read(bag(tmp_path / "a", flying("/uav1/pose") + flying("/uav2/pose"))))) == 2
    assert len(ends(read(bag(tmp_path / "b", fixes("/kea/fix") + fixes("/tui/fix", alt=470.0))))) == 2
    assert noted(read(bag(tmp_path / "c", fixes("/uav1/fix") + flying("/uav2/pose"))), "warning: read '/uav1/fix'")
