"""The step that flies a simulated drone until the engine raises an alarm."""

import time
from dataclasses import replace

from PySide6.QtCore import QTimer

from uavwatch.alarms.board import is_simulated
from uavwatch.alarms.levels import Level
from uavwatch.gui.console import Console, Opened
from uavwatch.gui.guide.page import Page
from uavwatch.gui.map.view import MapView
from uavwatch.gui.widgets.advice import for_window
from uavwatch.simulation.trial import drone_sensors, trial_log
from uavwatch.support.errors import UavwatchError

_LOOK_MS = 200
_PATIENCE = 45.0  # s: well over the flight's length


class TrialPage(Page):
    title = "Trial flight"

    def __init__(self, console: Console, view: MapView) -> None:
        super().__init__(console)
        self._view = view
        self._began: float | None = None
        self._alarmed = self._replaying = False
        self.say("A simulated drone flies into a zone. The alarm is the engine's own, and is marked as simulated.")
        self.fly, self.fly_alone = self.offer({"Fly": self._fly, "Fly without sensors": self._fly_alone})
        self.fly.setToolTip("Start the watch, and send simulated messages to the site's own sensor feeds")
        self.status, self.note = self.say(), self.say(name="hint")
        self.status.setStyleSheet("font-weight: bold")
        self.column.addStretch()
        self._timer = QTimer(self, interval=_LOOK_MS)
        self._timer.timeout.connect(self._look)
        console.document.replaced.connect(self._forget)

    @property
    def done(self) -> bool:
        return self._alarmed

    def enter(self) -> None:
        can_warn = any(zone.enabled for zone in self.document.site.zones)
        self.fly.setEnabled(can_warn)
        self.fly_alone.setEnabled(can_warn)
        self.status.setText("" if can_warn else "There is no zone to fly into. Go back to Zones.")
        self.note.clear()

    def show_site(self) -> None:
        if not self._timer.isActive():
            self.enter()

    def leave(self) -> None:
        if self._timer.isActive() and (self._replaying or not self._alarmed):
            self._land()
        if self._replaying and self.console.frame.mode == "demo":
            self.console.show(Opened(self.document.site, self.document.path))
        self._replaying = False

    def _land(self) -> None:
        self._timer.stop()
        self.console.simulate(False)
        self._view.fit()  # it has widened after the drone

    def _forget(self) -> None:
        self._timer.stop()
        self._alarmed = self._replaying = False

    def _fly(self) -> None:
        if not drone_sensors(self.document.site):
            self._fly_alone("The site has no sensor for drones yet. ")
            return
        try:
            self.console.start_simulating(once=True)
        except UavwatchError as error:
            self._fly_alone(f"The sensors could not be simulated: {for_window(str(error))}. ")
            return
        self._replaying = False
        self._follow("The watch is running. A sensor that is not really connected shows as a fault.")

    def _fly_alone(self, why: str = "") -> None:
        def start() -> None:
            opened = Opened(self.document.site, self.document.path)
            self.console.show(replace(opened, log=trial_log(opened.site)))
            self._replaying = True
            self._follow(f"{why}This flight goes straight to the engine: it tries the zones, and no watch is running.")

        self.note.setText(why)
        self.console.when_free(start, keeping_site=True)

    def _follow(self, note: str) -> None:
        self._began, self._alarmed = None, False
        self.status.setText("Starting…")
        self.note.setText(note)
        self._timer.start()

    def _look(self) -> None:
        if not (self._replaying or self.console.simulating):
            self._timer.stop()
            self.status.setText("The flight was stopped.")
            return
        if not (snapshot := self.console.frame.snapshot):
            return
        self._began = self._began or time.perf_counter()
        rows = snapshot.alarms.rows
        alarms = rows[is_simulated(rows) & snapshot.alarms.standing & (rows["level"] >= Level.ALERT)]
        is_late = time.perf_counter() - self._began > _PATIENCE
        if self._alarmed:
            if is_late or not snapshot.simulated.any():  # it is left to fly off
                self._land()
        elif len(alarms):
            self._alarmed = True
            zone = snapshot.zone_name(int(alarms[0]["zone"]))
            self.status.setText(f"The alarm for {zone} works. Press Acknowledge in the banner, then go on.")
        elif is_late:
            self._land()
            self.status.setText("No alarm came. Check the zone's hours and rule, and that a sensor's range covers it.")
        elif snapshot.simulated.any():
            self.status.setText("The drone is tracked, and is turning towards the zone…")
        else:
            self.status.setText("Waiting for the drone's first reports…")
