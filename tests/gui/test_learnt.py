from tests.gui.support import action, dialog, replay
from tests.tracking.errors import line, reports, site_of


def test_the_panel_says_what_was_learnt_and_the_dialog_keeps_learning_on(window, until):
    site = site_of(radar={"position_sigma": 4}, rid={"position_sigma": 2})
    radar = reports(line(), "radar", "", 1.0, 45, jitter=0.5, drift=2, shift=30)
    replay(window, site, radar, reports(line(), "rid", "uav", 1.0, 45, begin=0.3), paused_at=44)
    window.layouts.bring_up("Sensors")
    page = window.sensors.account.label
    until(lambda: "s bias to" in page.text() and "set its jitter_sigma to" in page.text())
    action(window, "Edit sensor…").trigger()
    assert dialog(window).build().sensors == site.sensors
    dialog(window).reject()
