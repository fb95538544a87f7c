"""A site with terrain, from a report to a recording and a console."""

from functools import partial
from unittest.mock import patch

import pytest

import uavwatch
from tests.runtime.support import HandFedWatch, table_of
from tests.support import circle, write_site
from tests.terrain import ALT, geographic, slope, terrain
from uavwatch.feeds.transports.mqtt_client import Publication
from uavwatch.intake.detections import Detections
from uavwatch.logs.opening import open_log
from uavwatch.logs.player import Player
from uavwatch.sharing.consoles.sites import read_site, site_payload
from uavwatch.site.file import load_site

ZONE = circle("Valley", 0, 0, 1400, ceiling=120, ceiling_reference="ground")


@pytest.fixture
def site(tmp_path):
    keys = terrain(tmp_path) | {"terrain": {"file": "dem.tif"}}
    return write_site(tmp_path / "site.yaml", **keys, zones=[ZONE], period=0.5)


@pytest.mark.parametrize(
    ("x", "field", "value", "z", "level"),
    [
        pytest.param(-1000, "alt", 420, -180, "critical", id="low in the valley"),
        pytest.param(-1000, "alt", 580, -20, "safe", id="high over the valley"),
        pytest.param(1000, "alt", 700, None, "critical", id="inside the hill"),
        pytest.param(0, "height", 180, 180, "safe", id="above take-off, on the level"),
        pytest.param(-1000, "height", 100, None, "critical", id="above take-off or the valley"),
    ],
)
def test_a_height_is_judged_by_the_ground_under_it(site, tmp_path, x, field, value, z, level):
    lat, lon = geographic(x, 0)
    reports = [{"time": time, "lat": lat, "lon": lon, field: value + time % 2 / 10} for time in range(10)]
    lines = [reports[0], *(report.values() for report in reports)]
    (tmp_path / "log.csv").write_text("\n".join(",".join(map(str, line)) for line in lines))
    engine = uavwatch.Engine(site)
    stepped = [engine.step(report["time"], [report | {"target": "a"}]) for report in reports][-1]
    for last in (stepped[0], list(uavwatch.assess(tmp_path / "log.csv", site))[-1]):
        assert (last.z, last.level) == (pytest.approx(z, abs=0.5), level)


@pytest.mark.parametrize("fate", ["kept", "gone", "changed"])
def test_a_recording_shows_what_was_shown_whatever_became_of_the_file(site, tmp_path, fate):
    high = patch.object(Detections, "of", partial(Detections.of, z=slope(-1000, 0) - ALT + 180))
    with high, HandFedWatch(load_site(site), tmp_path / "watch.mcap") as watch:
        watch.run(8, lambda _: {"a": (-1000, 0)})
    if fate == "gone":
        (tmp_path / "dem.tif").unlink()
    elif fate == "changed":
        terrain(tmp_path, lambda x, _: 0 * x + 5)
    log, recorded = open_log(tmp_path / "watch.mcap")
    assert table_of(list(Player(log, recorded)), recorded) == table_of([f.snapshot for f in watch.frames], watch.site)
    assert (recorded.origin.alt, recorded.as_given().origin.alt) == (watch.site.origin.alt, None)
    again = list(Player(log.with_recomputing(True), recorded))[-1].verdicts["level"][0]
    assert (again == 0) == (fate == "kept")
    assert ("not at hand" in " ".join(recorded.assumptions())) == (fate != "kept")


def test_a_console_needs_no_file_and_is_not_told_its_name(site, tmp_path):
    payload = site_payload(load_site(site))
    (tmp_path / "dem.tif").unlink()
    shown = read_site(Publication("site", payload, True, False))
    assert b"dem.tif" not in payload
    assert (shown.origin.alt, shown.assumptions()) == (pytest.approx(ALT, abs=0.01), [])
