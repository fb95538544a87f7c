"""A sensor's error is a slow drift and a little jitter."""

import numpy as np
import pytest

from tests.support import run
from tests.tracking.errors import holds, line, orbit, places, reports, site_of, velocity_of
from uavwatch.intake.detections import Detections
from uavwatch.support.errors import SiteError


def radar(**more):
    return site_of(radar={"position_sigma": 12, **more})


def drifting(flight, end=90, **more):
    return reports(flight, "radar", "uav", 1.3, end, jitter=1, drift=12, **more)


def velocity_error(snapshots, flight):
    misses = [each.tracks["vx"][0] + 1j * each.tracks["vy"][0] - velocity_of(flight, each.time) for each in snapshots]
    return np.sqrt(np.mean(np.abs(misses) ** 2))


def weave(time):
    return 15 * time + 60j * np.sin(time / 3.5)


def test_learnt_jitter_gives_a_better_velocity_and_is_said():
    learnt, unlearnt = (run(radar(learn=learn), drifting(weave)) for learn in (True, False))
    assert velocity_error(learnt[450:], weave) < 0.7 * velocity_error(unlearnt[450:], weave)
    [(sensor, sentence)] = learnt[-1].learnt
    assert sensor == "radar"
    assert 1.2 < float(sentence.rpartition("jitter_sigma to ")[2][:-1]) < 4
    assert not unlearnt[-1].learnt


def test_stated_jitter_is_used_from_the_start():
    stated, unstated = (run(radar(**more), drifting(weave, 16)) for more in ({"jitter_sigma": 1.7}, {}))
    assert velocity_error(stated[50:], weave) < 0.7 * velocity_error(unstated[50:], weave)


def test_jitter_cannot_exceed_the_whole():
    with pytest.raises(SiteError, match="part of the whole error"):
        radar(jitter_sigma=13)


def test_the_track_and_its_tube_keep_the_whole_error():
    flights = [line(3000j * number) for number in range(40)]
    seen = [reports(flight, "radar", f"u{n:02}", 1.3, 40, jitter=1, drift=12) for n, flight in enumerate(flights)]
    last = run(radar(), *seen)[-1]
    assert last.learnt
    assert np.mean([holds(track, f(last.time)) for track, f in zip(last.tracks, flights, strict=True)]) >= 0.85
    assert 144 * 0.95 < last.tracks["xx"].min() < 170
    assert (last.tubes["xx"] > 144 * 0.95).all()


@pytest.mark.parametrize(("jitter", "interval"), [(12, 1.3), (12, 0.1), (0, 1.0)])
@pytest.mark.parametrize("flight", [line(), orbit()])
def test_white_noise_and_no_noise_teach_nothing(flight, jitter, interval):
    seen = reports(flight, "radar", "uav", interval, 60, jitter=jitter)
    learning, fixed = (run(radar(learn=learn), seen)[-1] for learn in (True, False))
    assert not learning.learnt
    assert learning.tubes.tobytes() == fixed.tubes.tobytes()


def test_a_precise_sensor_corrects_a_track_that_has_drifted():
    flight, sensors = line(), {"radar": {"position_sigma": 12, "jitter_sigma": 1.5}, "camera": {"position_sigma": 0.5}}
    coarse = reports(flight, "radar", "uav", 1.3, 25, jitter=1, shift=18j)
    snapshots = run(site_of(**sensors), coarse, reports(flight, "camera", "uav", 0.5, 25, jitter=0.5, begin=15))
    assert max(abs(places(each) - flight(each.time)).max() for each in snapshots[151:]) < 3


def test_an_accuracy_that_is_too_good_is_not_believed():
    times = np.arange(100) / 10
    track = run(site_of(), Detections.of(times, "rtk", "uav", x=5 * times, y=0.0, accuracy=0.014))[-1].tracks[0]
    assert track["xx"] == pytest.approx(1.5**2, rel=0.05)
    assert track["vx"] == pytest.approx(5, abs=0.05)


@pytest.mark.parametrize("target", ["", "uav"])
def test_a_sensor_that_often_loses_drones_keeps_them_longer(target):
    seen = reports(line(), "radar", target, 1.0, 70)
    counts = []
    for lost in ([*range(55, 62)], [10, 17, 18, 25, 26, 27, 35, 42, 43, *range(55, 62)]):
        snapshots = run(site_of(), seen[~np.isin(np.arange(len(seen)), lost)])
        counts.append(sum(len(each.names) for each in snapshots if 55 <= each.time < 65))
    assert counts[0] < 92
    assert counts[1] >= 99
