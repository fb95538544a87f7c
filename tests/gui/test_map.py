"""The map by itself, given frames of the real engine."""

import math
from itertools import combinations
from unittest.mock import patch

import numpy as np
import pytest
from PySide6.QtCore import QPoint, QRectF, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QPushButton

from tests.support import box, circle, run, straight
from uavwatch.alarms.actions import Action
from uavwatch.gui.map import scene, view
from uavwatch.gui.map.canvas import Canvas
from uavwatch.gui.map.fitting import flown_bounds, site_bounds
from uavwatch.gui.map.furniture import scale_bar
from uavwatch.gui.map.tubes import judged_part
from uavwatch.gui.map.zones import ZoneLayer
from uavwatch.gui.theme import THEMES, TONES
from uavwatch.intake.detections import Detections
from uavwatch.logs.log import Log
from uavwatch.monitor import Monitor
from uavwatch.risk import probability
from uavwatch.runtime.frame import Frame
from uavwatch.runtime.history import History
from uavwatch.site.validation import make_site
from uavwatch.support.readout import Units

YARD = box("Yard", 0, 0, 2, 2)
SITE = make_site(zones=[YARD])


def hover(name, x, y, seconds=3, **more):
    return straight((x, y), (0, 0), seconds, target=name, **more)


def steps(site, *flights, until, actions=()):
    """Each snapshot of a watch. `actions` are pairs of a step and an action."""
    monitor, reports = Monitor(site), Detections.join(flights)
    due = np.round(reports.values["time"] / site.period)
    for step in range(round(until / site.period) + 1):
        for action in (action for at, action in actions if at == step):
            monitor.act(action)
        yield monitor.step_to(step, reports[due == step])


@pytest.fixture
def chart(qtbot):
    made = view.MapView(Frame("idle", SITE), THEMES["dark"])
    qtbot.addWidget(made)
    made.resize(900, 600)
    with qtbot.waitActive(made):
        made.show()
    return made


def show(chart, snapshot, selected=None):
    frame = Frame("live", snapshot.site, snapshot, History(snapshot.site))
    chart.show_frame(frame, snapshot.names.index(selected) if selected else None)


def calls(chart, owner, name):
    """The arguments of each call while the map is painted."""
    with patch.object(owner, name, autospec=True, side_effect=getattr(owner, name)) as spy:
        chart.grab()
    return [(*call.args, *call.kwargs.values()) for call in spy.call_args_list]


def labels(chart):
    return {
        name + remark: QRectF(corner.x(), corner.y(), *canvas.label_size(name, remark))
        for canvas, name, corner, _, _, remark in calls(chart, Canvas, "label")
    }


def footnotes(chart):
    return [text for _, text, *_ in calls(chart, view, "draw_footnote")]


def shade(chart, x, y):
    return chart.grab().toImage().pixelColor(chart.viewport.point(x, y).toPoint()).name()


def sees(chart, x, y):
    return chart.rect().contains(chart.viewport.point(x, y).toPoint())


@pytest.mark.parametrize("seconds", [1, 10, 300])
@pytest.mark.parametrize("wild", [[(9e3, 0)], [(0, -4e6)] * 3, [(900, 900), (-5e4, 0)]], ids=["one", "thrice", "two"])
def test_wild_positions_are_no_part_of_a_logs_bounds(seconds, wild):
    flight = straight((0, 0), (10 / seconds, 5 / seconds), seconds)
    strays = [hover("uav", *place, seconds=0) for place in wild]
    assert flown_bounds(Log("", Detections.join([flight, *strays]))) == pytest.approx((0, 0, 10, 5), abs=0.06)


def test_a_short_far_flight_and_a_dash_after_a_hover_are_within_a_logs_bounds():
    stay = hover("a", 0, 0, 100, noise=0.02)
    for other in (straight((500, 0), (1, 0), 4, target="b"), straight((0, 0), (110, 0), 5, target="a", begin=100)):
        assert flown_bounds(Log("", Detections.join([stay, other])))[2] > 480


@pytest.mark.parametrize("zones", [[box("Depot", 0, 0, 200, 200)], [box("Field", 0, 0, 900, 900, keep="in")], []])
@pytest.mark.parametrize("name", ["uav", "ghost"])
def test_a_wild_position_never_shrinks_a_watch(chart, zones, name):
    site, tracked = make_site(preset="outdoor", zones=zones), set()
    flights = hover("uav", 200, 0, 20), hover(name, 15_000, 0, 0.2, begin=3, sensor="radar")
    for snapshot in steps(site, *flights, until=20):
        show(chart, snapshot)
        chart.fit()
        tracked.update(snapshot.names)
        assert chart.viewport.scale > 0.3
    assert name in tracked


def test_a_far_drone_in_alarm_is_pointed_at_and_then_taken_in(chart):
    site = make_site(preset="outdoor", zones=[box("Field", 0, 0, 200, 200, keep="in")])
    for snapshot in steps(site, hover("uav", 15_000, 0, 4), until=4):
        show(chart, snapshot)
        if snapshot.time == pytest.approx(1):
            assert "uav CRITICAL, off the map" in labels(chart)
            assert "1 drone off the map" in footnotes(chart)
    assert sees(chart, 15_000, 0)
    assert sees(chart, 0, 0)


def test_buttons_over_the_map_hide_no_drone(chart):
    buttons = QPushButton(chart)
    buttons.setGeometry(200, 0, 500, 30)
    buttons.show()
    show(chart, run(SITE, hover("uav", 0, 0))[-1])
    chart.show_bounds((-2, -9, 2, -5))
    assert labels(chart)["uav CRITICAL, off the map"].top() >= 30
    assert calls(chart, view, "draw_marker")[0][1].label.at[1] > 40


def test_only_the_selected_drone_and_those_in_alarm_have_a_forecast(chart):
    last = run(SITE, hover("in", 0, 0), hover("chosen", 4, 0), hover("other", -4, 0))[-1]
    show(chart, last, "chosen")
    chart.fit()

    def whose(owner, name, at):
        return {last.names[row] for call in calls(chart, owner, name) for row in np.atleast_1d(call[at])}

    assert whose(scene, "draw_tubes", 2) == whose(ZoneLayer, "draw_inflated", 3) == {"in", "chosen"}
    assert calls(chart, scene, "draw_leaders")[0][1]["x"] == pytest.approx([-4], abs=0.01)
    chart.show_layer("all_tubes", True)
    assert whose(scene, "draw_tubes", 2) == {"in", "chosen", "other"}


def test_labels_keep_apart_stay_put_and_give_way_to_the_urgent(chart):
    crowd = [hover(f"visitor {n}", 1.9 + n % 6 / 20, n // 6 / 20, noise=0.002) for n in range(30)]
    *_, before, last = run(SITE, *crowd, hover("intruder", 0.9, 0))
    show(chart, before)
    chart.show_bounds((-30, -20, 30, 20))
    first = labels(chart)
    assert {"intruder CRITICAL", "Yard"} < set(first)
    assert 8 < len(first) < 32
    assert not any(one.intersects(other) for one, other in combinations(first.values(), 2))
    show(chart, last)
    again = labels(chart)
    assert all((again[text].topLeft() - box.topLeft()).manhattanLength() < 1 for text, box in first.items())
    chart.show_layer("all_labels", True)
    assert len(labels(chart)) == 32


def test_a_label_that_stepped_aside_does_not_jump_back(chart):
    pair = hover("a", 5, 0), hover("b", 5.1, 0)
    show(chart, run(SITE, *pair)[-1])
    chart.show_bounds((-30, -20, 30, 20))
    aside = labels(chart)["b"]
    show(chart, run(SITE, hover("a", -9, 9), pair[1])[-1])
    assert labels(chart)["b"] == aside


@pytest.mark.parametrize("drone", [(0, 0), (40, 0)], ids=["in alarm", "quiet"])
def test_twenty_overlapping_zones_are_tinted_as_one(chart, drone):
    def tint(count):
        site = make_site(zones=[circle(f"Zone {n}", n / 100, 0, 5) for n in range(count)])
        show(chart, run(site, hover("uav", *drone, 1))[-1])
        chart.show_bounds((-6, -6, 6, 6))
        return shade(chart, -2.3, -3.3)

    assert tint(20) == tint(1) != chart.theme.canvas


def test_a_safe_drone_whose_forecast_reaches_a_zone_is_explained(chart):
    last = run(SITE, straight((-9, 0), (1.5, 0), 3.6))[-1]
    assert not last.verdicts["level"][0]
    assert last.tubes[0, -1]["x"] + last.tubes[0, -1]["major"] > -1
    show(chart, last, "uav")
    chart.show_bounds((-6, -3, 2, 3))
    seconds = 0.3 * SITE.risk.horizon
    assert f"Next {seconds:.1g} s: only the shaded rings count" in labels(chart)
    end = last.tubes[0, round(seconds / SITE.period)]
    assert end["x"] + end["major"] < -1
    assert shade(chart, end["x"] - 0.05, end["y"]) == chart.theme.accent != shade(chart, end["x"] + 0.3, end["y"])


@pytest.mark.parametrize(
    ("preset", "policy", "rule", "seconds"),
    [
        ("outdoor", "robustness", None, 3),
        ("outdoor", "robustness", "always[0, 2] not inside", 2),
        ("outdoor", "probability", None, 4.3),
        ("outdoor", "probability", "always[0, 8] not inside", 8),
        ("indoor", "probability", None, probability._URGENT * SITE.risk.horizon),
    ],
)
def test_the_judged_part_follows_the_rule_and_the_policy(preset, policy, rule, seconds):
    site = make_site(preset=preset, risk={"policy": policy}, zones=[YARD | {"rule": rule}])
    judged = judged_part(run(site, hover("uav", 60, 0, 1))[-1], 0)
    assert judged == (pytest.approx(seconds), policy == "robustness")


@pytest.mark.parametrize(("kind", "word"), [("shelve", "SHELVED"), ("authorise", "AUTHORISED")])
def test_an_excused_intruder_says_so(chart, kind, word):
    excuse = Action(kind, "uav", "Yard", "survey", seconds=60)
    *_, last = steps(SITE, hover("uav", 0, 0), until=3, actions=[(15, excuse)])
    show(chart, last)
    assert f"uav {word}" in labels(chart)


def test_a_simulated_drone_says_so(chart):
    last = run(SITE, hover("real", 4, 0), hover("uav", 0, 0))[-1]
    last.tracks["simulated"][last.names.index("uav")] = 1
    show(chart, last)
    chart.fit()
    assert {"real", "uav CRITICAL SIMULATED"} < set(labels(chart))


def test_a_drone_lost_in_alarm_stays_until_it_is_acknowledged(chart):
    site = make_site(zones=[YARD | {"keep": "in"}])
    flight, seen = straight((6, 0), (1, 0), 3), Action("acknowledge", "uav", "Yard")
    every = list(steps(site, flight, until=14, actions=[(135, seen)]))
    radii = []
    for step, age in ((110, 8), (130, 10)):
        show(chart, every[step])
        chart.fit()
        assert not every[step].names
        assert sees(chart, 9, 0)
        assert f"uav LOST, last seen {age} s ago" in labels(chart)
        ((_, marker),) = calls(chart, view, "draw_marker")
        assert marker.label.at == pytest.approx(chart.viewport.point(9, 0).toTuple(), abs=8)
        assert (marker.turn, marker.ink) == (pytest.approx(0, abs=0.05), TONES["critical"][0])
        radii += [drone.search_radius for _, drone in calls(chart, scene, "draw_search_area")]
    assert 8 < radii[0] < radii[1]
    show(chart, every[-1])
    assert not calls(chart, view, "draw_marker")


def test_positions_lengths_and_heights_follow_the_units(chart):
    zones, gate = [box("Depot", 0, 0, 200, 200, floor=30.48)], {"name": "Gate", "position": (400, 0)}
    site = make_site(preset="outdoor", zones=zones, origin={"lat": 47.5, "lon": -8.25}, reference=gate)
    chart.show_frame(Frame("idle", site), None)
    chart.fit()
    assert set(labels(chart)) == {"Depot (above 30 m)", "Gate (reference point)"}
    chart.show_bounds((-300, -300, 300, 300))
    assert footnotes(chart) == ["Centre: 47.50000, -8.25000"]
    chart.units = Units("ft", "kn", "minutes")
    assert "Depot (above 100 ft)" in labels(chart)
    QTest.mouseMove(chart, QPoint(450 + 84, 300))  # 100 m east, which is 0.080′ at this latitude
    assert footnotes(chart) == ["x 328 ft, y 0 ft    47°30.000′N 8°14.920′W"]
    for reach, bar in ((300, (152.4, "500 ft")), (30_000, (18_520, "10 NM"))):
        chart.show_bounds((-reach, -reach, reach, reach))
        assert scale_bar(calls(chart, view, "draw_scale_bar")[0][0]) == (pytest.approx(bar[0]), bar[1])


def test_a_site_with_no_origin_shows_x_and_y(chart):
    chart.show_bounds((0, 0, 4, 2))
    assert footnotes(chart) == ["Centre: x 2.000 m, y 1.000 m"]


def test_the_keys_pan_zoom_and_select(chart):
    last, picked = run(SITE, hover("a", 4, 0), hover("b", 0, 0), hover("c", -40, 0))[-1], []
    chart.picked.connect(lambda name: (picked.append(name), show(chart, last, name)))
    show(chart, last)
    chart.show_bounds((-5, -5, 5, 5))
    before = chart.viewport
    for key in (Qt.Key.Key_Right, Qt.Key.Key_Up, Qt.Key.Key_Plus):
        QTest.keyClick(chart, key)
    assert chart.viewport.x > before.x
    assert math.isclose(chart.viewport.x, chart.viewport.y)
    assert chart.viewport.scale == pytest.approx(1.5 * before.scale)
    for key in [Qt.Key.Key_PageDown] * 4 + [Qt.Key.Key_PageUp]:
        QTest.keyClick(chart, key)
    assert picked == ["a", "b", "c", "a", "c"]
    assert sees(chart, -40, 0)


def test_a_small_map_keeps_its_room_for_labels_and_not_the_legend(chart):
    show(chart, run(SITE, hover("uav", 0, 0))[-1], "uav")
    for size, has_legend in (((900, 600), True), ((360, 200), False)):
        chart.resize(*size)
        chart.show_layer("legend", True)
        before = chart.grab().toImage()
        chart.show_layer("legend", False)
        assert (chart.grab().toImage() != before) == has_legend


def test_the_focus_shows(chart):
    def edge():
        return chart.grab().toImage().pixelColor(0, 200).name()

    chart.clearFocus()
    assert edge() != chart.theme.accent
    chart.setFocus(Qt.FocusReason.TabFocusReason)
    assert (edge(), chart.accessibleName()) == (chart.theme.accent, "Map")
    assert chart.focusPolicy() & Qt.FocusPolicy.TabFocus
    assert "Arrows pan" in footnotes(chart)[-1]


@pytest.mark.parametrize(("own", "east"), [([circle("Depot", 0, 0, 100)], 700), ([], 1000)])
def test_a_national_file_does_not_shrink_the_site_to_a_dot(own, east):
    imported = [circle(f"Zone {x}", x, 0, 200, locked=True) for x in (500, 4000, 300_000)]
    assert site_bounds(make_site(zones=[*own, *imported]), [])[2] == pytest.approx(east, abs=1)
    assert site_bounds(make_site(zones=[*own, *imported[:2]]), [])[2] == pytest.approx(4200, abs=1)
