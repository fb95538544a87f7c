"""Each kind of rule is silent on a drone that plainly keeps it, and warns of one that breaks it."""

import numpy as np
import pytest

from tests.support import circle, run
from uavwatch.alarms.levels import Level
from uavwatch.debrief.explanation import explain
from uavwatch.intake.detections import Detections
from uavwatch.monitor import Monitor
from uavwatch.runtime.frame import Frame
from uavwatch.runtime.headline import headline
from uavwatch.site.validation import make_site

SEEDS = range(1)
# Flights are written for outdoors. Indoors, lengths and times are these shares of them, and reports come at 10 Hz.
METRES, SECONDS = {"outdoor": 1, "indoor": 1 / 30}, {"outdoor": 1, "indoor": 0.3}
NOISE = {"outdoor": 2.0, "indoor": 0.02}


class Scene:
    """One circular zone at the origin. Places are complex numbers."""

    def __init__(self, policy, preset, seed):
        self.policy, self.preset, self.random = policy, preset, np.random.default_rng(seed)
        self.m, self.s = METRES[preset], SECONDS[preset]
        self.v = self.m / self.s

    def fly(self, path, seconds, rule=None, radius=100, rate=1, height=None, horizon=10, name="uav", **zone):
        risk, noise = {"policy": self.policy, "horizon": horizon * self.s}, NOISE[self.preset]
        zones = [circle("Yard", 0, 0, radius * self.m, rule=rule, **zone)]
        site = make_site(preset=self.preset, risk=risk, default_sensor={"position_sigma": noise}, zones=zones)
        times = np.arange(0, seconds * self.s + 1e-6, 1 / rate if self.preset == "outdoor" else 0.1)
        errors = noise * self.random.normal(size=(3, len(times)))
        places = self.m * path(times / self.s) * np.exp(1j * self.random.uniform(0, 7))
        z = {"z": self.m * height(times / self.s) + errors[2]} if height else {}
        return run(site, Detections.of(times, "radar", name, x=places.real + errors[0], y=places.imag + errors[1], **z))

    def alarmed(self, snapshots, start=0, end=np.inf):
        """The share of the steps between those times that have an alert or worse."""
        levels = [each.verdicts["level"].max(initial=0) for each in snapshots if start <= each.time / self.s <= end]
        return np.mean(np.array(levels) >= Level.ALERT)


@pytest.fixture(
    params=[(policy, preset, seed) for policy in ("robustness", "probability") for preset in METRES for seed in SEEDS],
    ids=lambda each: "-".join(map(str, each)),
)
def scene(request):
    return Scene(*request.param)


def line(start, velocity):
    return lambda times: start + velocity * times + 0j


def word(snapshot):
    return headline(Frame("replay", snapshot.site, snapshot)).word


@pytest.mark.parametrize(("margin", "rate"), [(1, 5), (150, 1)])
def test_a_speed_limit_does_not_depend_on_the_margin_in_metres(scene, margin, rate):
    rule = f"always[0, {scene.s}] (distance < {900 * scene.m} implies speed < {15 * scene.v})"
    slow, fast, far = (
        scene.fly(line(*flight), 15, rule, rate=rate, margin=margin * scene.m)
        for flight in ((400, 7j), (400, 19j), (1300, 19j))
    )
    assert (scene.alarmed(slow), scene.alarmed(fast, 5), scene.alarmed(far)) == (0, 1, 0)


@pytest.mark.parametrize("rate", [1, 5])
def test_a_least_speed_is_broken_only_by_the_slow(scene, rate):
    rule = f"always[0, {3 * scene.s}] (inside implies speed > {5 * scene.v})"
    fast, hover = (scene.fly(line(0, speed), 15, rule, 400, rate, margin=30 * scene.m) for speed in (12, 0))
    assert (scene.alarmed(fast), scene.alarmed(hover, 6)) == (0, 1)


@pytest.mark.parametrize("window", [3, 10])
def test_a_height_limit_warns_of_a_climb_before_it_is_reached(scene, window):
    rule = f"always[0, {window * scene.s}] altitude < {120 * scene.m}"
    level, climb = (scene.fly(line(300, 5), 20, rule, height=lambda t, v=v: 60 + v * t) for v in (0, 4))
    assert (scene.alarmed(level), scene.alarmed(climb, 13.5)) == (0, 1)


@pytest.mark.parametrize(("window", "radius", "speed"), [(20, 50, 12), (6, 15, 18)])
def test_loitering_is_told_from_crossing(scene, window, radius, speed):
    settings = f"eventually[0, {window * scene.s}] not inside", radius
    crossing, hover = (
        scene.fly(path, 25, *settings, horizon=max(window, 10)) for path in (line(-12 * speed, speed), line(0, 0))
    )
    assert (scene.alarmed(crossing), scene.alarmed(hover, window)) == (0, 1)


def test_a_drone_that_always_seems_about_to_leave_is_warned_of_by_its_deadline(scene):
    def to_and_fro(times):
        return 25 * np.sin(times / 2.5) + 8j * np.sin(times / 1.1)

    snapshots = scene.fly(to_and_fro, 30, f"eventually[0, {10 * scene.s}] not inside", 40, rate=2)
    assert scene.alarmed(snapshots, 10) == 1


def test_until_wants_its_left_side_only_up_to_its_right(scene):
    rule = f"inside implies (speed > {4 * scene.v} until[0, {10 * scene.s}] not inside)"
    crossing = scene.fly(line(-180, 15), 20, rule, 30, rate=2)
    stopping = scene.fly(lambda times: np.minimum(15 * times - 180, 0) + 0j, 22, rule, 30, rate=2)
    assert (scene.alarmed(crossing), scene.alarmed(stopping, 17)) == (0, 1)


def test_a_long_window_warns_early_but_only_of_a_drone_that_is_coming(scene):
    rule = f"always[0, {30 * scene.s}] not inside"
    leaving, coming = (scene.fly(line(*flight), 25, rule, horizon=30) for flight in ((350, 6 + 5j), (380, -10)))
    assert (scene.alarmed(leaving), scene.alarmed(coming, 15)) == (0, 1)


def test_a_long_window_in_a_keep_in_zone(scene):
    settings = {"rule": f"always[0, {20 * scene.s}] inside", "radius": 500, "horizon": 20, "keep": "in"}
    staying, leaving = (scene.fly(line(*flight), 25, **settings) for flight in ((-60, 3), (220, 10)))
    assert (scene.alarmed(staying), scene.alarmed(leaving, 18)) == (0, 1)


@pytest.mark.parametrize(("rate", "name"), [(0.5, "uav"), (5, "uav"), (1, "")])
def test_a_slow_new_track_near_a_zone_raises_no_alarm(scene, rate, name):
    snapshots = scene.fly(line(170, 2j), 10, rate=rate, name=name)
    assert (scene.alarmed(snapshots), word(snapshots[-1])) == (0, "SAFE")


def test_a_new_track_is_not_green_until_it_can_be_judged(scene):
    near, limited, far = (
        scene.fly(line(start, 2j), 1, rule)[0]
        for start, rule in ((150, None), (3000, f"speed < {15 * scene.v}"), (3000, None))
    )
    assert (word(near) in ("UNSURE", "ADVISORY"), word(limited), word(far)) == (True, "UNSURE", "SAFE")


@pytest.mark.parametrize("rate", [1, 5])
def test_a_new_track_inside_or_racing_in_alarms_at_once(scene, rate):
    inside, racing = (scene.fly(line(*flight), 3, rate=rate) for flight in ((95, 0), (175, -25)))
    assert (scene.alarmed(inside), scene.alarmed(racing, 1)) == (1, 1)


def steady(site, speed, seconds=8):
    times = np.arange(0, seconds, 0.1)
    return run(site, Detections.of(times, "radar", "uav", x=500 + speed * times, y=0.0))[-1]


def limited_site(risk, **zone):
    zones = [circle("Yard", 0, 0, 9, rule="speed < 15", **zone)]
    settings = {"default_sensor": {"position_sigma": 0.01}, "risk": {"confidence": 0.5, **risk}}
    return make_site(preset="outdoor", zones=zones, **settings)


@pytest.mark.parametrize(
    ("risk", "zone", "margin"),
    [({}, {"margin": 30}, 3), ({"speed_margin": 5}, {}, 5), ({"speed_margin": 5}, {"speed_margin": 2}, 2)],
)
def test_the_speed_margin_is_the_zones_or_the_sites_or_a_fifth_of_the_limit(risk, zone, margin):
    assert steady(limited_site(risk, **zone), 14).verdicts["risk"][0] == pytest.approx(1 - 1 / margin, abs=0.02)


@pytest.mark.parametrize("policy", ["robustness", "probability"])
def test_an_excess_of_speed_is_explained_in_metres_per_second(policy):
    last = steady(limited_site({"policy": policy}, margin=150), 27)
    assert explain(last, last.alarms.rows[0]) == "uav may be 12 m/s over the speed of 15 m/s now."


def test_a_restored_monitor_remembers_how_long_a_drone_has_stayed():
    site = make_site(preset="outdoor", zones=[circle("Yard", 0, 0, 45, rule="eventually[0, 10] not inside")])
    first, second, risks = Monitor(site), Monitor(site), []
    for step in range(100):
        place = 20 * np.exp(0.05j * step)
        reports = Detections.of(step / 10, "radar", "uav", x=place.real, y=place.imag)
        risks.append((second if step > 50 else first).step_to(step, reports).verdicts["risk"][0])
        if step == 50:
            second.restore(first.state())
    assert risks[70:] == [1] * 30
