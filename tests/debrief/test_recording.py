import json
from types import SimpleNamespace

import pytest

from tests.debrief.support import Page, incident_rows
from tests.support import box, free_address, send_to, wait_for
from uavwatch.alarms.actions import Action
from uavwatch.debrief.reviewing import review
from uavwatch.logs.opening import open_log
from uavwatch.runtime.live import Live
from uavwatch.runtime.worker import Worker
from uavwatch.site.validation import make_site, revise


@pytest.fixture(scope="module")
def watched(tmp_path_factory):
    """A drone in the yard is acknowledged, the yard is removed, and then the feed falls silent."""
    address, path, steps = free_address(), tmp_path_factory.mktemp("watch") / "watch.mcap", []
    feed = {"protocol": "json", "udp": address, "silence": 0.5}
    site = make_site(sensors={"camera": {"feed": feed}}, zones=[box("Yard", 9, 0, 2, 2)], tracks={"timeout": 30})
    worker = Worker(live := Live(site, path, steps.append))

    def fly_until(condition):
        def check():
            send_to(address, json.dumps({"target": "uav", "x": 9, "y": 0}).encode())
            return steps and condition(steps[-1].alarms.rows)

        wait_for(check)

    try:
        fly_until(len)
        worker.send(lambda: live.act(Action("acknowledge", "uav", "Yard")))
        fly_until(lambda rows: rows["acknowledged"].any())
        worker.send(lambda: live.change_site(revise(site, zones=[box("Shed", 0, 0, 1, 1)], alarms={"hold": 3})))
        fly_until(lambda rows: not len(rows))
        wait_for(lambda: worker.frame.sensors[0].state == "silent")
    finally:
        worker.stop()
    return SimpleNamespace(path=path, site=site, steps=steps)


def test_a_recording_gives_the_times_that_were_seen_live(watched, tmp_path):
    raised = next(step.time for step in watched.steps if len(step.alarms.rows))
    silenced = next(step.time for step in watched.steps if step.alarms.rows["acknowledged"].any())
    heard = max(step.time for step in watched.steps if len(step.detections))
    debrief = review(*open_log(watched.path))
    (incident,) = debrief.incidents
    assert (incident.first_warning, incident.acknowledged, incident.ending) == (raised, silenced, "zone removed")
    outage = debrief.outages[-1]
    assert (outage.start, outage.end) == pytest.approx((heard, watched.steps[-1].time), abs=0.25, rel=0)
    page = Page.of(debrief, tmp_path)
    assert "Acknowledged uav → Yard" in page.text("actions")
    assert "alarms.hold from 2 to 3 Zone Yard removed Zone Shed added" in page.text("changes")
    assert not page.text("what-if")


def test_another_site_makes_a_what_if_with_the_recorded_warnings_beside_it(watched, tmp_path):
    debrief = review(*open_log(watched.path, revise(watched.site, zones=[box("Wider", 9, 0, 4, 4)])))
    page = Page.of(debrief, tmp_path)
    assert "This is a what-if" in page.text("what-if")
    assert "uav Yard critical" in page.text("recorded")
    assert "As recorded" in page.text("timeline")
    assert [(row["zone"], row["what_if"]) for row in incident_rows(debrief, tmp_path)] == [("Wider", "yes")]
