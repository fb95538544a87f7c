"""Rules that leave a zone's edge unguarded. What is saved is judged by flying a slow drone through it."""

import pytest

from tests.gui.support import cells, fill, map_labels
from tests.support import box, of_verdicts, run, straight
from uavwatch.gui.console import Opened
from uavwatch.gui.zones.properties import ZoneProperties
from uavwatch.site.validation import make_site

SPEED_LIMIT = "always[0, 0.3] (inside implies speed < 3)"


def properties(window, **zone):
    form = ZoneProperties(window, make_site(zones=[box("Yard", 0, 0, 20, 20, **zone)]), 0)
    form.show()
    return form


def warns(site, x=0):
    return bool(of_verdicts(run(site, straight((x, 0), (0.1, 0), 3))[-1:], "level")[0])


@pytest.mark.parametrize(("keep", "verb", "x"), [("out", "enters", 0), ("in", "leaves", 30)])
def test_a_typed_rule_is_added_to_the_boundary_unless_the_operator_declines(window, keep, verb, x):
    form = properties(window, keep=keep)
    assert not form.boundary.isVisible()
    fill(form.general, rule=SPEED_LIMIT)
    assert (form.boundary.isVisible(), form.boundary.tick.text()) == (True, f"Also warn when a drone {verb}")
    saved = form.build()
    assert warns(saved, x)
    assert form.boundary.outcome.text().endswith(saved.zones[0].rule)
    assert saved.zones[0].rule.startswith(SPEED_LIMIT)
    form.boundary.tick.click()
    fill(form.general, rule=SPEED_LIMIT.replace("3)", "4)"))
    assert form.build().zones[0].rule == SPEED_LIMIT.replace("3)", "4)")
    assert not warns(form.build(), x)
    assert "unwarned" in form.boundary.warning.text()


def test_a_rule_that_the_zone_had_is_pointed_out_but_changed_only_when_asked(window):
    form = properties(window, rule=SPEED_LIMIT)
    fill(form.general, name="Lane")
    assert (form.boundary.isVisible(), form.build().zones[0].rule) == (True, SPEED_LIMIT)
    form.boundary.tick.click()
    saved = form.build()
    assert warns(saved)
    again = ZoneProperties(window, saved, 0)
    again.show()
    assert (again.boundary.isVisible(), again.build()) == (False, saved)


def test_a_rule_that_contradicts_the_side_to_keep_is_pointed_out(window):
    form = properties(window)
    assert form.doubts.text() == ""
    fill(form.general, rule="always[0, 0.3] inside")
    assert "keeps drones in" in form.doubts.text()


def test_the_list_and_the_map_mark_such_a_zone(window):
    zones = [box("Lane", 0, 0, 2, 2, rule=SPEED_LIMIT), box("Yard", 9, 0, 2, 2)]
    window.console.show(Opened(make_site(zones=zones)))
    assert [(row[1], row[3]) for row in cells(window.zones.table)] == [("Lane", "no warning"), ("Yard", "warns")]
    assert {"Lane (no warning on entry)", "Yard"} <= set(map_labels(window))
