"""The Alarms panel and menu: the list by urgency, its explanation, and what an operator can do."""

from collections.abc import Iterable
from dataclasses import replace
from functools import partial
from typing import cast

from PySide6.QtCore import Signal
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QMenu, QWidget

from uavwatch.alarms.actions import LONGEST_SHELF, Action
from uavwatch.debrief.explanation import explain
from uavwatch.debrief.traffic import proximity_figures, proximity_subject
from uavwatch.gui.alarms.faults import Faults
from uavwatch.gui.alarms.rows import COLUMNS, Key, describe, keys_of, zone_at
from uavwatch.gui.alarms.sound import Sounder
from uavwatch.gui.alarms.target import Target
from uavwatch.gui.console import Console
from uavwatch.gui.widgets.actions import add_action, stacked, toolbar_of
from uavwatch.gui.widgets.dialogs import plain_label, plain_tooltip
from uavwatch.gui.widgets.forms import TEXT, Document, Entry, prompt
from uavwatch.gui.widgets.table import SteadyTable
from uavwatch.runtime.entries import DroneEntry, entries_of
from uavwatch.runtime.frame import Frame
from uavwatch.runtime.headline import Tone, tone_of
from uavwatch.runtime.traffic import ranked_proximities
from uavwatch.snapshot import Snapshot
from uavwatch.support.errors import UavwatchError
from uavwatch.support.wording import zones_text

_REASON = Entry("text", "Reason", "It is recorded", TEXT)
_FAULTS = (Action("acknowledge"),)  # stands for whichever are new, as their words keep changing
_EMPTY = "No alarms. A drone that nears a zone is listed here, to be acknowledged."


class AlarmPanel(QWidget):
    """`of_drone` are the actions on the selected drone. They and the sounds work while the panel is hidden."""

    drone_picked = Signal(object)
    sound_problem_changed = Signal(str)

    def __init__(self, console: Console, menu: QMenu) -> None:
        super().__init__()
        self._console, self.sounder, self.target = console, Sounder(self), Target()
        self._snapshot: Snapshot | None = None
        self._entries: dict[str, DroneEntry] = {}
        self._chosen: Key | None = None
        self._selected: Key | None = None
        self._led_by_cards = False
        self._faults, self._close = Faults(), set[tuple[str, str]]()
        self._loudest: Tone | None = None
        self.table = SteadyTable(COLUMNS, _EMPTY, "Alarms")
        self.table.picked.connect(self._choose)
        self.table.order.released.connect(self._show_list)
        self.explanation, self.sound_problem = plain_label(wrap=True), plain_label(name="problem", wrap=True)
        self.explanation.setFixedHeight(2 * self.fontMetrics().lineSpacing() + 4)  # so the list does not jump
        self.acknowledge = add_action(
            menu, "&Acknowledge", "Silence what the banner names until it gets worse", self._acknowledge_named, "A"
        )
        self._all = add_action(menu, "Acknowledge a&ll", "Every alarm and fault", self._acknowledge_all, "Shift+A")
        for action in (self.acknowledge, self._all):
            action.setAutoRepeat(False)  # or a key held down would take each alarm as it comes
        self.of_drone = [
            add_action(menu, "&Shelve…", "Set the selected drone's alarm aside for a while", self._shelve, "Ctrl+H"),
            add_action(menu, "A&uthorise…", "Allow the selected drone in its zones", self._authorise, "Ctrl+Shift+H"),
            add_action(menu, "&Restore", "End the selected drone's shelving or authorisation", self._restore),
        ]
        menu.addSeparator()
        add_action(menu, "&Test the sound", "Play the critical alarm once", partial(self.sounder.play, "critical"))
        stacked(self, toolbar_of(self._all, *self.of_drone), self.table, self.explanation, self.sound_problem)
        self.show_snapshot(None)

    @property
    def may_act(self) -> bool:
        log = self._console.opened.log
        return not (log and log.recorded)

    def keep_sounding(self, frame: Frame) -> None:
        """Replays are silent, so that a sound always means now."""
        self._faults.follow(frame)
        new_faults = self._faults.new
        audible = frame.mode == "live" or (frame.mode == "demo" and frame.playback and frame.playback.playing)
        loudest = None if frame.stopped else self._loudest
        self.sounder.sound((loudest or ("fault" if new_faults else None)) if audible else None)
        close = {each[:2] for each in frame.snapshot.proximities} if frame.snapshot else set()
        if audible and close - self._close and not loudest:  # once, as there is nothing to acknowledge
            self.sounder.play("advisory")
        self._close = close
        # A stopped engine's banner names the fault, and none of its alarms.
        named = self._named if self.may_act and not frame.stopped else ()
        self.target.follow(named or _FAULTS * bool(new_faults))
        self.acknowledge.setIconText("Acknowledge" if named or not new_faults else "Acknowledge fault")
        self.acknowledge.setEnabled(bool(named or new_faults))
        self._all.setEnabled(bool(new_faults) or (self.may_act and self._any_unseen))
        problem = self.sounder.problem * (frame.mode != "replay")
        if problem != self.sound_problem.text():
            self.sound_problem.setText(problem)
            self.sound_problem_changed.emit(problem)
        self.sound_problem.setVisible(bool(problem))

    def show_snapshot(self, snapshot: Snapshot | None) -> None:
        """To be given the snapshot that the banner has just painted."""
        self._snapshot, self._loudest, self._any_unseen = snapshot, None, False
        self._entries = entries_of(snapshot) if snapshot else {}
        self._named = next((entry.acknowledgements for entry in self._entries.values() if entry.sounding), ())
        if snapshot:
            levels, sounding = snapshot.alarms.rows["level"], snapshot.alarms.sounding
            self._loudest = tone_of(levels[sounding].max()) if sounding.any() else None
            self._any_unseen = bool(sounding.any() or not levels.all())
        self._show_list()

    def follow_card(self, name: str | None) -> None:
        """The actions are for this drone or for none, until the panel itself is shown."""
        self._led_by_cards, self._selected = True, None if name is None else (name, 0)
        self._enable_actions()

    def acknowledge_entry(self, entry: DroneEntry) -> None:
        self._send(entry.acknowledgements)

    def showEvent(self, event: QShowEvent) -> None:
        self._led_by_cards = False
        self._show_list()

    def _show_list(self) -> None:
        snapshot, entries, order = self._snapshot, self._entries, self.table.order
        keys = [key for entry in entries.values() for key in keys_of(entry)]
        if order.held:  # a further zone would push the rows below it down
            listed = set(self.table.keys)
            keys = [key for key in keys if not key[1] or key in listed]
        shown = cast(list[Key], self.table.arranged(keys, [(name, 0) for name in entries if entries[name].sounding]))
        if not self._led_by_cards and not (order.held and self._selected in shown):
            wanted = (self._chosen, (self._chosen[0], 0)) if self._chosen else ()
            self._selected = next((key for key in (*wanted, *shown[:1]) if key in shown), None)
        self.table.show_rows(shown, lambda at: describe(snapshot, entries.get(shown[at][0]), shown[at]), self._selected)
        self.explanation.setText(self._explained())
        self.explanation.setToolTip(plain_tooltip(self.explanation.text()))
        self._enable_actions()

    @property
    def _entry(self) -> DroneEntry | None:
        return self._entries.get(self._selected[0]) if self._selected else None

    def _enable_actions(self) -> None:
        entry = self._entry
        for action, possible in zip(self.of_drone, (entry, entry, entry and entry.exceptions), strict=True):
            action.setEnabled(self.may_act and bool(possible))

    def _explained(self) -> str:
        if not (self._snapshot and self._selected and (entry := self._entry)):
            return self._explained_proximity()
        zone = zone_at(entry, self._selected[1]) or entry.zones[0]
        exception, alarm = entry.exceptions.get(zone), entry.alarms.get(zone)
        sentences = f"{exception}." if exception else "", "" if alarm is None else explain(self._snapshot, alarm)
        return " ".join(filter(None, sentences))

    def _explained_proximity(self) -> str:
        if not (self._snapshot and (pairs := ranked_proximities(self._snapshot))):
            return ""
        return f"{proximity_subject(self._snapshot, pairs[0])}: {proximity_figures(pairs[0])}, if both fly straight on."

    def _choose(self, key: Key) -> None:
        self._chosen = self._selected = key
        self.drone_picked.emit(key[0])
        self._show_list()

    def _send(self, actions: Iterable[Action]) -> None:
        for action in actions:
            self._console.act(action)

    def _acknowledge_named(self) -> None:
        meant, due = self.target.meant(), {(each.track, each.zone) for each in self._pending()}
        self._send(action for action in meant if (action.track, action.zone) in due)
        if meant == _FAULTS:
            self._acknowledge_faults()

    def _acknowledge_all(self) -> None:
        self._send(self._pending())
        self._acknowledge_faults()

    def _pending(self) -> list[Action]:
        return [action for entry in self._entries.values() for action in entry.acknowledgements if self.may_act]

    def _acknowledge_faults(self) -> None:
        self._send(Action("acknowledge", text=fault) for fault in self._faults.acknowledge())

    def _shelve(self) -> None:
        self._ask(Action("shelve"), "Shelve {} → {}", Entry("minutes", "Minutes", "Then it sounds again"))

    def _authorise(self) -> None:
        self._ask(Action("authorise"), "Authorise {} for {}")

    def _ask(self, action: Action, title: str, *more: Entry) -> None:
        """For the zones listed as the dialog opens, or one of them, and never for any that the drone nears later."""
        if not (self._snapshot and self._selected and (entry := self._entry)):
            return
        zones, action = entry.zones, replace(action, track=entry.name, seen=self._snapshot.time)
        choices = {"": f"All {len(zones):,} zones", **{zone: zone for zone in zones}}
        which = [Entry("zone", "Zones", "It still alarms for any other zone", choices=choices)] * (len(zones) > 1)
        given = {"minutes": 10, "zone": zone_at(entry, self._selected[1]) if self._selected[1] else ""}

        def send(answers: Document) -> None:
            filled = replace(action, text=answers["text"], seconds=60 * answers.get("minutes", 0.0))
            self._send(replace(filled, zone=zone) for zone in zones if answers.get("zone", "") in ("", zone))

        prompt(
            self.window(), title.format(entry.name, zones_text(zones)), [_REASON, *more, *which], given, send, _check
        )

    def _restore(self) -> None:
        if self._selected and (entry := self._entry):
            zone = zone_at(entry, self._selected[1]) if self._selected[1] else None
            zones = [zone] if zone and zone in entry.exceptions else entry.exceptions
            self._send(Action("restore", entry.name, zone) for zone in zones)


def _check(answers: Document) -> None:
    if "minutes" in answers and not 0 < answers["minutes"] * 60 <= LONGEST_SHELF:
        raise UavwatchError(f"Shelve for up to {LONGEST_SHELF / 60:g} minutes")
