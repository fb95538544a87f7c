"""The Alarms panel and menu: the list by urgency, its explanation, and what an operator can do."""

from dataclasses import replace
from functools import partial

import numpy as np
from PySide6.QtCore import Signal
from PySide6.QtWidgets import QMenu, QWidget

from uavwatch.alarms.actions import LONGEST_SHELF, Action
from uavwatch.alarms.board import expiry
from uavwatch.debrief.explanation import explain
from uavwatch.gui.alarms.faults import Faults
from uavwatch.gui.alarms.sound import Sounder
from uavwatch.gui.console import Console
from uavwatch.gui.widgets.actions import add_action, stacked, toolbar_of
from uavwatch.gui.widgets.dialogs import plain_label, plain_tooltip
from uavwatch.gui.widgets.forms import TEXT, Document, Entry, prompt
from uavwatch.gui.widgets.table import LiveTable, Row
from uavwatch.runtime.frame import Frame
from uavwatch.runtime.headline import Tone, brief_entry_text, tone_of
from uavwatch.snapshot import Snapshot
from uavwatch.support.arrays import Flags
from uavwatch.support.errors import UavwatchError

Key = tuple[str, str]  # drone, zone
_REASON = Entry("text", "Reason", "It is recorded", TEXT)


class AlarmPanel(QWidget):
    drone_picked = Signal(object)

    def __init__(self, console: Console, menu: QMenu) -> None:
        super().__init__()
        self._console, self.sounder = console, Sounder(self)
        self._snapshot: Snapshot | None = None
        self._places: dict[Key, int | None] = {}  # in the alarms, most urgent first; None for an idle exception
        self._chosen: Key | None = None
        self._faults = Faults()
        self._loudest: Tone | None = None
        self.table = LiveTable(
            {"Level": "advisory", "Drone": "", "Zone": "", "Entry": "88% 8.8 s", "State": "authorised"},
            "No alarms. A drone that nears a zone is listed here, to be acknowledged.",
        )
        self.table.picked.connect(self._choose)
        self.explanation, self.sound_problem = plain_label(wrap=True), plain_label(name="problem", wrap=True)
        self.explanation.setFixedHeight(2 * self.fontMetrics().lineSpacing() + 4)  # so the list does not jump
        self.acknowledge = add_action(
            menu, "&Acknowledge", "Silence the most urgent new alarm until it gets worse", self._acknowledge, "A"
        )
        self._all = add_action(
            menu, "Acknowledge a&ll", "Every alarm and fault", partial(self._acknowledge, everything=True), "Shift+A"
        )
        self._of_alarm = [
            add_action(menu, "&Shelve…", "Set the selected alarm aside for a while", self._shelve, "Ctrl+H"),
            add_action(menu, "A&uthorise…", "Allow the selected drone in this zone", self._authorise, "Ctrl+Shift+H"),
            add_action(menu, "&Restore", "End the shelving or the authorisation", self._restore),
        ]
        menu.addSeparator()
        add_action(menu, "&Test the sound", "Play the critical alarm once", partial(self.sounder.play, "critical"))
        stacked(self, toolbar_of(self._all, *self._of_alarm), self.table, self.explanation, self.sound_problem)
        self.show_snapshot(None)

    @property
    def _may_act(self) -> bool:
        log = self._console.opened.log
        return not (log and log.recorded)

    def keep_sounding(self, frame: Frame) -> None:
        """Replays are silent, so that a sound always means now."""
        self._faults.follow(frame)
        new_fault = bool(self._faults.new)
        audible = frame.mode == "live" or (frame.mode == "demo" and frame.playback and frame.playback.playing)
        loudest = None if frame.stopped else self._loudest
        self.sounder.sound((loudest or ("fault" if new_fault else None)) if audible else None)
        for action in (self.acknowledge, self._all):
            action.setEnabled(new_fault or (self._may_act and self._any_unseen))
        self.sound_problem.setText(self.sounder.problem)
        self.sound_problem.setVisible(bool(self.sounder.problem) and frame.mode != "replay")

    def show_snapshot(self, snapshot: Snapshot | None) -> None:
        self._snapshot, self._places, self._loudest = snapshot, {}, None
        if snapshot:
            alarms, order = snapshot.alarms, snapshot.alarms.by_urgency()
            pairs = alarms.rows[["number", "zone"]][order].tolist()
            self._places = {
                (alarms.drones[n], snapshot.zone_name(zone)): at
                for (n, zone), at in zip(pairs, order.tolist(), strict=True)
            }
            self._places |= {
                key: None for each in alarms.exceptions if (key := (each.track, each.zone)) not in self._places
            }
            if alarms.sounding.any():
                self._loudest = tone_of(alarms.rows["level"][alarms.sounding].max())
        keys, selected = list(self._places), self._selected
        self.table.show_rows(keys, lambda row: self._describe(keys[row]), selected)
        exception = self._exception(selected)
        alarm = self._alarm(selected)
        sentence = explain(snapshot, alarm) if snapshot and alarm is not None else ""
        self.explanation.setText(" ".join(filter(None, (f"{exception}." if exception else "", sentence))))
        self.explanation.setToolTip(plain_tooltip(self.explanation.text()))
        self._any_unseen = bool(self._unseen().any())
        for action, possible in zip(self._of_alarm, (selected, selected, exception), strict=True):
            action.setEnabled(self._may_act and bool(possible))

    @property
    def _selected(self) -> Key | None:
        return self._chosen if self._chosen in self._places else next(iter(self._places), None)

    def _alarm(self, key: Key | None) -> np.void | None:
        place = self._places.get(key) if key else None
        return None if place is None or not self._snapshot else self._snapshot.alarms.rows[place]

    def _exception(self, key: Key | None) -> Action | None:
        exceptions = self._snapshot.alarms.exceptions if self._snapshot else ()
        return next((each for each in exceptions if (each.track, each.zone) == key), None)

    def _unseen(self) -> Flags:
        alarms = self._snapshot.alarms if self._snapshot else None
        return alarms.sounding | (alarms.rows["level"] == 0) if alarms else np.zeros(0, bool)

    def _describe(self, key: Key) -> Row:
        alarm, exception, snapshot = self._alarm(key), self._exception(key), self._snapshot
        assert snapshot is not None
        level = 0 if alarm is None else alarm["level"]
        entry = "" if alarm is None else "lost" if alarm["track"] < 0 else brief_entry_text(snapshot, alarm)
        if exception and exception.kind == "shelve":
            state = f"back {(expiry(exception) - snapshot.time) / 60:.0f} min"
        elif exception or alarm is None:
            state = "authorised"
        else:
            state = "unseen" if not level else "NEW" if alarm["severity"] > alarm["acknowledged"] else "seen"
        tone = tone_of(level) if level and not exception else "neutral"
        return Row(tone, (tone_of(level) if level else "clear", *key, entry, state), f"{key[0]} → {key[1]}")

    def _choose(self, key: Key) -> None:
        self._chosen = key
        self.drone_picked.emit(key[0])
        self.show_snapshot(self._snapshot)

    def _acknowledge(self, everything: bool = False) -> None:
        unseen = self._unseen()
        keys = [key for key, place in self._places.items() if place is not None and unseen[place]]
        for key in keys if everything else keys[:1]:
            if (alarm := self._alarm(key)) is not None:
                self._console.act(Action("acknowledge", *key, severity=int(alarm["severity"])))
        if everything or not self._loudest:
            for fault in self._faults.acknowledge():
                self._console.act(Action("acknowledge", text=fault))

    def _shelve(self) -> None:
        def check(given: dict[str, float]) -> None:
            if not 0 < given["minutes"] * 60 <= LONGEST_SHELF:
                raise UavwatchError(f"Shelve for up to {LONGEST_SHELF / 60:g} minutes")

        if (key := self._selected) and self._snapshot:
            entries = [_REASON, Entry("minutes", "Minutes", "Then it sounds again")]
            shelve = Action("shelve", *key, seen=self._snapshot.time)

            def send(given: Document) -> None:
                self._console.act(replace(shelve, text=given["text"], seconds=60 * given["minutes"]))

            prompt(self, f"Shelve {key[0]} → {key[1]}", entries, {"minutes": 10}, send, check)

    def _authorise(self) -> None:
        if (key := self._selected) and self._snapshot:
            title, authorise = f"Authorise {key[0]} for {key[1]}", Action("authorise", *key, seen=self._snapshot.time)
            prompt(self, title, [_REASON], {}, lambda given: self._console.act(replace(authorise, text=given["text"])))

    def _restore(self) -> None:
        if key := self._selected:
            self._console.act(Action("restore", *key))
