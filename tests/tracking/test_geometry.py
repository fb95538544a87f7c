import json
import math

import numpy as np
import pytest

from tests.feeds.support import decoder
from tests.intake.support import through_intake
from tests.support import box, run
from uavwatch.intake.detections import Detections
from uavwatch.logs.opening import open_log
from uavwatch.logs.tables import AmbiguousLog
from uavwatch.runtime.frame import Frame
from uavwatch.runtime.headline import headline
from uavwatch.site.validation import make_site

SENSORS = {
    "radar": {"position": [10, -20, 5], "heading": 0.5, "range_sigma": 2, "azimuth_sigma": 0.02, "velocity_sigma": 0.3},
    "west": {"position": [-150, 0], "heading": -1.6, "azimuth_sigma": 0.005},
    "south": {"position": [0, -150], "heading": math.pi, "azimuth_sigma": 0.005},
    "north": {"position": [90, 200], "azimuth_sigma": 0.005},
    "gps": {"position_sigma": 50},
}
SITE = make_site(preset="outdoor", sensors=SENSORS, zones=[box("Far", 900, 900, 1, 1)])


def measure(name, time, position, velocity=(0, 0, 0), fields=("azimuth",), target="", random=None):
    """Worked out here from the definitions, independently of the simulator."""
    sensor = SENSORS[name]
    east, north, up = offset = (np.asarray(position, float) - [*sensor["position"], 0][:3]).T
    distance = np.linalg.norm(offset, axis=0)
    true = {
        "range": (distance, 2),
        "azimuth": (np.arctan2(east, north) - sensor.get("heading", 0), sensor["azimuth_sigma"]),
        "elevation": (np.arcsin(up / distance), sensor["azimuth_sigma"]),
        "radial_speed": ((offset.T * velocity).sum(axis=-1) / distance, 0.3),
    }
    values = {
        field: true[field][0] + (random.normal(0, true[field][1], np.shape(distance)) if random else 0)
        for field in fields
    }
    values["azimuth"] = np.angle(np.exp(1j * values["azimuth"]))
    return Detections.of(time, name, target, **values)


@pytest.mark.parametrize(
    ("centre", "height", "geometry"),
    [
        ((150, 200), 5, {"radar": ("range", "azimuth")}),
        ((10 - 200 * math.sin(0.5), -20 - 200 * math.cos(0.5)), 5, {"radar": ("range", "azimuth")}),
        ((-200, -20), 60, {"radar": ("range", "azimuth", "elevation", "radial_speed")}),
        ((0, 0), 0, {"west": ("azimuth",), "south": ("azimuth",)}),
        ((0, 0), 5, {"radar": ("range", "azimuth"), "south": ("azimuth",)}),
        ((0, 0), 0, {"gps": ()}),
    ],
    ids=[
        "radar",
        "radar across the wrap",
        "radar in full",
        "two cameras across the wrap",
        "radar and camera",
        "own accuracy",
    ],
)
def test_the_filter_is_consistent(centre, height, geometry):
    """The truth follows the filter's own model, so the mean NEES of the position must be near 2."""
    count, random = 300, np.random.default_rng(8)
    none = {"cv": 0, "ca": 0, "ct": 0}
    settings = {
        "turn_rates": [],
        "process_sigma": {"cv": 1.0, "ca": 100},
        "stay_probability": 1,
        "risk_sensitivity": none,
        "turn_sensitivity": none,
    }
    site = make_site(preset="outdoor", sensors=SENSORS, filter=settings | {"climb_sigma": 0.1})
    position = np.column_stack([random.normal(centre, 3, (count, 2)), np.full(count, height)])
    velocity, names, batches, truths = (
        random.normal(0, 1.0, (count, 3)) * (1, 1, 0),
        [f"u{n}" for n in range(count)],
        [],
        [],
    )
    for step in range(70):
        push = random.normal(0, 1.0, (count, 3)) * (1, 1, 0)
        position, velocity = position + velocity / 10 + push / 200, velocity + push / 10
        truths.append(position[:, :2])
        if step == 0 or "gps" in geometry:
            x, y = random.normal(position[:, :2], 1.5).T
            batches.append(Detections.of(step / 10, "gps", names, x=x, y=y, accuracy=1.5))
        batches += [
            measure(name, step / 10, position, velocity, fields, names, random)
            for name, fields in geometry.items()
            if fields
        ]
    nees = []
    for snapshot, truth in list(zip(run(site, *batches), truths, strict=True))[30:]:
        tracks = snapshot.tracks
        assert snapshot.names == tuple(names)
        dx, dy, xx, xy, yy = (
            tracks["x"] - truth[:, 0],
            tracks["y"] - truth[:, 1],
            tracks["xx"],
            tracks["xy"],
            tracks["yy"],
        )
        nees.append((yy * dx * dx - 2 * xy * dx * dy + xx * dy * dy) / (xx * yy - xy * xy))
    assert np.mean(nees) == pytest.approx(2, rel=0.15)


def sighted(drones, cameras, seconds=3, fields=("azimuth",), begin=0, **options):
    random = np.random.default_rng(2)
    times = [begin + step / 10 for step in range(seconds * 10)]
    return [measure(name, time, drones, fields=fields, random=random, **options) for time in times for name in cameras]


@pytest.mark.parametrize("target", ["", "uav"])
def test_two_bearings_start_a_track(target):
    last = run(SITE, *sighted([(20, 30, 0)], ["west", "south"], target=target))[-1]
    assert last.tracks[["x", "y"]].tolist() == [pytest.approx((20, 30), abs=1.5)]
    assert (last.names, len(last.sightings.lines)) == ((target or "T1",), 0)


def test_one_bearing_is_a_line_and_never_a_position_nor_safe():
    snapshots = run(SITE, *sighted([(20, 30, 0)], ["west"]))
    assert not any(snapshot.names for snapshot in snapshots)
    (line,) = snapshots[-1].sightings.lines
    assert math.atan2(line["sin"], line["cos"]) == pytest.approx(math.atan2(30, 170), abs=0.02)
    assert headline(Frame("replay", SITE, snapshots[-1])).word == "NO POSITION"


def test_a_track_left_with_one_bearing_ends_and_becomes_a_line():
    last = run(SITE, *sighted([(20, 30, 0)], ["west", "south"]), *sighted([(20, 30, 0)], ["west"], 12, begin=3))[-1]
    assert (last.names, len(last.sightings.lines)) == ((), 1)


@pytest.mark.parametrize(
    ("cameras", "fields", "found"),
    [
        (["west", "south"], ("azimuth",), 0),
        (["west", "south"], ("azimuth", "elevation"), 2),
        (["west", "south", "north"], ("azimuth",), 2),
    ],
)
def test_two_drones_give_no_ghosts(cameras, fields, found):
    drones = [(-30, 40, 15), (40, -20, 70)]
    snapshots = run(SITE, *sighted(drones, cameras, fields=fields))
    for snapshot in snapshots:
        assert all(min(math.dist(at, drone[:2]) for drone in drones) < 5 for at in snapshot.tracks[["x", "y"]].tolist())
    assert (len(snapshots[-1].names), len(snapshots[-1].sightings.lines)) == (found, 0 if found else 4)


def test_one_bearing_refines_a_radar_track():
    radar = sighted([(150, 200, 5)], ["radar"], fields=("range", "azimuth"))
    alone, helped = (run(SITE, *radar, *more)[-1].tracks for more in ([], sighted([(150, 200, 5)], ["south"])))
    assert helped["xx"] + helped["yy"] < 0.5 * (alone["xx"] + alone["yy"])


def test_polar_reports_in_logs_and_on_feeds_agree(tmp_path):
    (path := tmp_path / "log.csv").write_text(
        "time,sensor,target,Range (km),azimuth_deg,elevation_deg\n0,radar,a,0.2,100,30\n"
    )
    line = json.dumps({"target": "a", "range": 200, "azimuth": 100, "elevation": 30}).encode() + b"\n"
    fed, _ = through_intake(SITE, decoder("json", units={"angle": "deg"}).decode(line), sensor="radar")
    ground, azimuth = 200 * math.cos(math.radians(30)), math.radians(100) + 0.5
    expected = pytest.approx((10 + ground * math.sin(azimuth), -20 + ground * math.cos(azimuth), 105), abs=0.1)
    assert [
        run(SITE, each)[0].tracks[["x", "y", "z"]][0].item() for each in (open_log(path, SITE)[0].detections, fed)
    ] == [expected] * 2


def test_degrees_are_not_read_as_radians_in_silence(tmp_path):
    (path := tmp_path / "log.csv").write_text("time,sensor,azimuth\n0,west,100\n1,west,101\n")
    with pytest.raises(AmbiguousLog, match="--angle-unit"):
        open_log(path)
    fed, declined = through_intake(SITE, decoder("json").decode(b'{"azimuth": 100}\n'))
    assert (len(fed), ("s", "impossible value") in declined) == (0, True)
