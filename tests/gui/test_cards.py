"""The banner, the lists and the cards in a real window, given frames by hand and a clock that the test moves."""

from types import SimpleNamespace

import pytest
from PySide6.QtCore import QEvent, Qt
from PySide6.QtGui import QFont, QFontMetrics, QGuiApplication
from PySide6.QtTest import QTest

from tests.alarms.test_alarms import YARD
from tests.alarms.test_entries import FIRST, SECOND, STACK, card, steps
from tests.gui.support import LEFT, action, cells, dialog, fill
from tests.support import run, straight
from uavwatch.alarms.actions import Action
from uavwatch.gui.banner.layout import HEIGHT, lay_out
from uavwatch.gui.console import Console, Opened
from uavwatch.gui.site.settings import SettingsDialog
from uavwatch.gui.tracks.card_face import ACKNOWLEDGE, COPY, CardFace
from uavwatch.gui.widgets.forms import Prompt
from uavwatch.gui.widgets.table import Row
from uavwatch.runtime.cards import Cards
from uavwatch.runtime.frame import Frame
from uavwatch.runtime.headline import Headline
from uavwatch.site.validation import make_site
from uavwatch.support.readout import Units


@pytest.fixture(scope="module")
def in_turn():
    """Before the second intruder, and with it. The first has been acknowledged."""
    snapshots = steps(YARD, [FIRST, SECOND], Action("acknowledge", "first", "Yard", time=2.5))
    return SimpleNamespace(first=snapshots[2], acknowledged=snapshots[2.9], both=snapshots[8])


@pytest.fixture
def desk(window, monkeypatch):
    desk = SimpleNamespace(now=0.0, sent=[])
    window.console.show(Opened(YARD))
    monkeypatch.setattr(window.console, "act", desk.sent.append)
    for timed in (window.alarms.target, window.cards.view.order, window.tracks.order, window.alarms.table.order):
        timed.clock = lambda: desk.now

    def show(snapshot, after=1.0, layout="watch"):
        if window.layouts.current != layout:
            window.switch_layout()
        desk.now += after
        monkeypatch.setattr(Console, "frame", Frame("replay", snapshot.site, snapshot))
        window.refresh()

    desk.show = show
    return desk


def point_at(view):
    QGuiApplication.sendEvent(view.viewport(), QEvent(QEvent.Type.Enter))


def press(view, at, button):
    QTest.mouseClick(view.viewport(), LEFT, pos=view.face.buttons(view.area_of(at).top())[button].center())


def test_acknowledge_acts_on_what_the_banner_has_named_for_long_enough_to_be_read(window, desk, in_turn):
    desk.show(in_turn.first)
    desk.show(in_turn.both)
    QTest.mouseClick(window.banner.button, LEFT)  # as the banner changes: it was meant for the first
    assert desk.sent == []
    desk.show(in_turn.both)
    QTest.mouseClick(window.banner.button, LEFT)
    assert (window.banner.headline.subject, [each.track for each in desk.sent]) == ("second → Yard", ["second"])
    assert [row[1::3] for row in cells(window.alarms.table)] == [["second", "NEW"], ["first", "seen"]]
    assert window.cards.view.keys == [row[1] for row in cells(window.tracks)] == ["second", "first"]


def test_a_drone_in_twenty_zones_is_one_card_one_acknowledgement_and_one_shelving(window, desk):
    desk.show(run(make_site(zones=STACK), straight((12, 0), (0, 0), 1))[-1])
    assert (window.cards.view.keys, cells(window.alarms.table)[-1][2]) == (["uav"], "+17 more")
    press(window.cards.view, 0, ACKNOWLEDGE)
    action(window, "Shelve…").trigger()
    fill(dialog(window, Prompt).form, text="ours")
    dialog(window, Prompt).accept()
    action(window, "Authorise…").trigger()
    fill(dialog(window, Prompt).form, text="ours", zone="Sector 7")
    dialog(window, Prompt).accept()
    zones = {kind: {each.zone for each in desk.sent if each.kind == kind} for kind in ("acknowledge", "shelve")}
    assert zones["acknowledge"] == zones["shelve"] == {zone["name"] for zone in STACK}
    assert [each.zone for each in desk.sent if each.kind == "authorise"] == ["Sector 7"]


@pytest.mark.parametrize("name", ["cards", "tracks", "alarms"])
def test_nothing_moves_under_the_pointer_but_a_new_alarm_gets_to_the_top(window, desk, in_turn, name):
    view = {"cards": window.cards.view, "tracks": window.tracks, "alarms": window.alarms.table}[name]
    layout = "watch" if name == "cards" else "analysis"

    def order():
        return [key[0] if name == "alarms" else key for key in view.keys]

    desk.show(in_turn.acknowledged, layout=layout)
    point_at(view)
    desk.show(in_turn.both, layout=layout)
    assert order() == ["first", "second"]
    if name != "tracks":  # whose selection is the map's
        assert view.currentIndex().row() == 0
    assert window.cards.news.isVisible() == (name == "cards")
    desk.now += 3
    view.order.released.emit()
    assert (order(), window.cards.news.isVisible()) == (["second", "first"], False)


def test_a_card_keeps_its_place_when_its_drone_goes_until_the_pointer_leaves(window, desk, in_turn):
    desk.show(in_turn.both)
    point_at(view := window.cards.view)
    desk.show(in_turn.acknowledged)
    assert cells(view)[0] == ["second is NO LONGER TRACKED."]
    QGuiApplication.sendEvent(window.cards, QEvent(QEvent.Type.Leave))
    desk.show(in_turn.first)
    assert view.keys == ["first"]


def test_cards_work_by_mouse_and_keyboard_in_the_chosen_units(window, desk, in_turn):
    desk.show(in_turn.both)
    view, clipboard = window.cards.view, QGuiApplication.clipboard()
    QTest.keyClick(view, Qt.Key.Key_Return)
    QTest.keyClick(view, Qt.Key.Key_Down)
    QTest.keyClick(view, Qt.Key.Key_Return)  # it has been acknowledged already
    QTest.keyClick(view, Qt.Key.Key_C, Qt.KeyboardModifier.ControlModifier)
    assert [each.track for each in desk.sent] == ["second"]
    assert clipboard.text().startswith("first is CRITICAL for Yard (inside): 3.0 m E of the origin")
    window.console.preferences.set_unit("lengths", "ft")
    press(view, 0, COPY)
    assert (view.selected, clipboard.text().startswith("second is "), " ft E of" in clipboard.text()) == (
        "second",
        True,
        True,
    )


def test_the_actions_are_for_no_other_drone_than_the_selected_card(window, desk):
    desk.show(run(YARD, FIRST, straight((-9, 0), (0, 0), 8, target="far"))[-1])
    assert action(window, "Authorise…").isEnabled()
    QTest.keyClick(window.cards.view, Qt.Key.Key_Down)
    assert (window.cards.view.selected, action(window, "Authorise…").isEnabled()) == ("far", False)


def test_only_the_cards_in_view_are_worded(window, desk, monkeypatch):
    worded, word = set(), Cards.card
    monkeypatch.setattr(Cards, "card", lambda cards, name: worded.add(name) or word(cards, name))
    desk.show(run(YARD, *(straight((-9, 3 * n), (0, 0), 0.5, target=f"d{n}") for n in range(60)))[-1])
    window.cards.grab()
    assert 0 < len(worded) < 8 < len(window.cards.view.keys)


@pytest.mark.parametrize("room", [330, 420, 680, 1100, 1700])
def test_the_banner_keeps_who_where_and_how_long(qapp, room):
    subject, detail = "SIMULATED 1581F5FKD229400A7Q2X → Fuel depot by the north quay", "radar is silent · " * 9
    line = Headline("alert", "ALERT", subject, "entry in 6.2 s", detail, worse="Still INSIDE, acknowledged: T1 → Yard")
    pieces = lay_out(line, QFont(), 40, 40 + room)
    shown = " ".join(piece.text for piece in pieces)
    assert all(part in shown for part in ("ALERT", "SIMULATED 158", "2X → Fuel", "entry in 6.2 s", "Still INSIDE"))
    assert all(piece.box.right() <= 40 + room and piece.box.bottom() < HEIGHT for piece in pieces)
    assert not any(a.box.intersects(b.box) for at, a in enumerate(pieces) for b in pieces[:at])


@pytest.mark.parametrize("width", [205, 270, 340])
def test_a_narrow_card_cuts_no_number_short(qapp, width):
    reference = {"name": "The old harbour master's office", "position": [0, 0]}
    site = make_site(origin={"lat": -47.45, "lon": -178.56}, reference=reference)
    shown = card(run(site, straight((-1500, -1500, 1200), (-30, -30, 0), 2))[-1], units=Units("ft", "km/h", "minutes"))
    face = CardFace(QFont(), width)
    text = " ".join(f"{face.fitted(line)[0]} {line.right}" for line in face.lines(shown, face.height(0)))
    assert all(fact.brief.partition(" of ")[0] in text for fact in shown.facts.values())


def test_a_column_of_numbers_grows_to_fit_them(window, desk):
    desk.show(run(make_site(preset="outdoor"), straight((0, 0), (9, 0), 2))[-1], layout="analysis")
    window.tracks.show()
    window.tracks.show_rows(["a"], lambda _: Row(None, ("", "", "", "100% 888.8 s", *[""] * 6)), None)
    assert window.tracks.columnWidth(3) > QFontMetrics(window.tracks.font()).horizontalAdvance("100% 888.8 s") + 6


def test_the_reference_point_is_set_in_the_dialog_and_stays_put_when_the_origin_moves(window):
    settings = SettingsDialog(window, make_site(origin={"lat": 0, "lon": 0}))
    fill(settings.forms["Site"], reference__name="Gate")
    assert "Its x, y (m): is missing" in settings.problem.text()
    fill(settings.forms["Site"], reference__position="100, -50")
    settings = SettingsDialog(window, settings.build())
    fill(settings.forms["Site"], origin__lon="0.001")
    assert settings.build().reference.position == pytest.approx((100 - 111.32, -50), abs=0.01)


def test_a_fault_stands_out_beside_an_alarm_and_the_button_says_when_it_is_for_that(window, desk, in_turn, monkeypatch):
    for snapshot, text in ((in_turn.first, "Acknowledge"), (in_turn.acknowledged, "Acknowledge fault")):
        monkeypatch.setattr(Console, "frame", Frame("live", YARD, snapshot, faults=("radar is silent",)))
        window.refresh()
        assert window.banner.button.text() == text
        assert [piece.text for piece in window.banner.pieces() if piece.tone == "fault"] == ["radar is silent"]


def test_the_selected_card_is_the_lost_drone_that_the_banner_names_until_another_is_chosen(window, desk):
    desk.show(run(YARD, straight((3, 0), (0, 0), 1, target="gone"), straight((-9, 0), (0, 0), 6, target="far"))[-1])
    assert (window.banner.headline.word, window.cards.view.selected) == ("LOST", "gone")
    QTest.keyClick(window.cards.view, Qt.Key.Key_Down)
    window.cards.view.order.release()
    assert window.cards.view.selected == "far"
