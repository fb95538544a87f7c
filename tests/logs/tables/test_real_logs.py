"""Other people's logs, as they saved them."""

import numpy as np
import pytest

from uavwatch.logs.tables import AmbiguousLog, TableOptions, read_table


@pytest.mark.parametrize(
    ("name", "rows", "seconds", "east", "north", "preset", "velocity"),
    [
        ("crazyflie_vicon.csv", 2677, 26.8, 2.72, 1.38, "indoor", True),
        ("euroc_nanoseconds.csv", 16702, 83.5, 4.22, 5.17, "indoor", True),
        ("euroc_tum.txt", 22970, 115, 5.67, 5.15, "indoor", False),
        ("phantom4_north_east_down.csv", 206, 20.5, 48.5, 16.5, "outdoor", False),
        ("gps_1hz.csv", 965, 964, 1900, 507, "outdoor", True),
        ("dji_airdata.csv", 2895, 290, 10.4, 22.8, "outdoor", False),
        ("motive_take.csv", 250, 2.075, 0, 0, "indoor", False),
    ],
)
def test_opens_with_no_options(shared, name, rows, seconds, east, north, preset, velocity):
    log = read_table(shared / "samples/logs" / name)
    values = log.detections.values
    assert (len(values), log.preset, len(set(log.detections.targets))) == (rows, preset, 1)
    spans = [np.ptp(values[field]) for field in ("time", "x", "y")]
    assert spans == pytest.approx([seconds, east, north], rel=0.01, abs=0.005)
    assert np.isfinite(values["z"]).all()
    assert np.isfinite(values["vx"]).all() == velocity


def test_unmarked_millimetres_are_a_question(shared):
    path = shared / "samples/logs/vicon_millimetres.csv"
    with pytest.raises(AmbiguousLog, match="--length-unit"):
        read_table(path)
    values = read_table(path, options=TableOptions(length_unit="mm")).detections.values
    assert [np.ptp(values["time"]), np.ptp(values["x"])] == pytest.approx([52.85, 1.83], abs=0.01)


@pytest.mark.parametrize("folder", ["indoor", "indoor_piloted", "outdoor"])
def test_the_preset_suits_real_flights(shared, folder):
    presets = {read_table(path).preset for path in (shared / "flights" / folder).glob("*.csv")}
    assert presets == {folder.partition("_")[0]}
