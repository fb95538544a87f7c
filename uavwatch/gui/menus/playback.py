"""The Playback menu: moving through a log, and notes."""

from collections.abc import Callable
from functools import partial
from itertools import pairwise

from PySide6.QtGui import QAction
from PySide6.QtWidgets import QMenu, QWidget

from uavwatch.alarms.actions import Action
from uavwatch.gui.console import Console
from uavwatch.gui.widgets.actions import add_action
from uavwatch.gui.widgets.dialogs import ask
from uavwatch.gui.widgets.forms import TEXT, Entry, prompt
from uavwatch.runtime.frame import Playback
from uavwatch.runtime.replay import Replay
from uavwatch.runtime.typed_time import read_time, time_hint
from uavwatch.support.errors import UavwatchError

SPEEDS = (0.1, 0.25, 0.5, 1.0, 2.0, 5.0, 10.0, 20.0, 50.0)


class PlaybackMenu:
    def __init__(self, window: QWidget, console: Console, menu: QMenu) -> None:
        self._window, self._console, steer = window, console, console.steer
        self.play = add_action(menu, "Pause", "Play or pause", self._toggle_playing, "Space")
        add_action(menu, "&Faster", "The next speed up", partial(self._change_speed, 1), "]")
        add_action(menu, "&Slower", "The next speed down", partial(self._change_speed, -1), "[")
        menu.addSeparator()
        restart = add_action(menu, "&Restart", "Go to the start", partial(steer, Replay.seek, 0), "Home")
        back = add_action(menu, "Step &back", "One step back", partial(steer, Replay.step, False), ",")
        forward = add_action(menu, "Step for&ward", "One step on", partial(steer, Replay.step, True), ".")
        add_action(
            menu, "&Previous alarm", "Go to where the last alarm was raised", partial(self._to_alarm, -1), "Shift+N"
        )
        self.next_alarm = add_action(
            menu, "&Next alarm", "Go to where the next alarm is raised", partial(self._to_alarm, 1), "N"
        )
        add_action(menu, "&Go to time…", "Jump to a time of day, or a time into the log", self._ask_time, "Ctrl+G")
        menu.addSeparator()
        add_action(menu, "&Loop a range…", "Or Shift-drag on the timeline", self._ask_loop, "L")
        add_action(menu, "Stop l&ooping", "Play on to the end", partial(steer, Replay.set_loop, None), "Shift+L")
        add_action(menu, "Cancel or resume &indexing", "Without the index, seeking is slower", self.toggle_indexing)
        menu.addSeparator()
        tip = "A what-if: judge this recording's reports afresh, instead of showing what was shown"
        self._recompute = add_action(menu, "Recompute with today's &engine", tip, console.recompute, checked=False)
        menu.addSeparator()
        add_action(menu, "Remove this no&te", "The debrief note nearest to the present moment", self._remove_note)
        self._of_replay = menu.actions()
        note = add_action(
            menu, "&Add note…", "A note at this moment, kept with the recording", self._ask_note, "Ctrl+M"
        )
        for action, text in ((restart, "|◀"), (back, "◁"), (forward, "▷")):
            action.setIconText(text)
        self.on_bar = [restart, back, self.play, forward, self.next_alarm]
        console.changed.connect(lambda: self._enable(note))

    def toggle_indexing(self) -> None:
        if playback := self._console.frame.playback:
            self._console.steer(Replay.set_indexing, not playback.indexing)

    def _enable(self, note: QAction) -> None:
        frame = self._console.frame
        note.setEnabled(frame.mode != "idle")
        for action in self._of_replay:
            action.setEnabled(frame.playback is not None)
        log = self._console.opened.log
        self._recompute.setEnabled(bool(log and log.recorded))
        self._recompute.setChecked(bool(log and log.recomputed))

    def _toggle_playing(self) -> None:
        if playback := self._console.frame.playback:
            self._console.steer(Replay.play, not playback.playing)

    def _change_speed(self, by: int) -> None:
        if playback := self._console.frame.playback:
            self._console.steer(
                Replay.set_speed, SPEEDS[min(max(SPEEDS.index(playback.speed) + by, 0), len(SPEEDS) - 1)]
            )

    def _to_alarm(self, direction: int) -> None:
        if playback := self._console.frame.playback:
            # While playing, the alarm that was just jumped to is already a little behind.
            least = playback.speed if playback.playing and direction < 0 else 1e-3
            times = [
                time for time, _ in playback.lane.alarms[::direction] if (time - playback.position) * direction > least
            ]
            if times:
                self._console.steer(Replay.go_to, times[0])

    def _ask_time(self) -> None:
        if playback := self._console.frame.playback:
            go = partial(self._console.steer, Replay.go_to)
            self._ask_times("Go to time", playback, {"time": playback.position}, go)

    def _ask_loop(self) -> None:
        def loop(first: float, last: float) -> None:
            self._console.steer(Replay.set_loop, (first, last))
            self._console.steer(Replay.go_to, first)

        if playback := self._console.frame.playback:
            first, last = max(playback.position - 5, playback.start), min(playback.position + 5, playback.end)
            self._ask_times("Loop a range", playback, {"from": first, "to": last}, loop)

    def _ask_times(self, title: str, playback: Playback, offered: dict[str, float], use: Callable[..., None]) -> None:
        clock = playback.clock

        def read(given: dict[str, str]) -> list[float]:
            times = [read_time(given[key], clock, playback.position) for key in offered]
            if any(later <= earlier for earlier, later in pairwise(times)):
                raise UavwatchError("The end must come after the start")
            return times

        def check(given: dict[str, str]) -> None:
            read(given)

        hint = f"Type {time_hint(clock)}"
        entries = [Entry(key, key.capitalize(), hint, TEXT, placeholder=hint) for key in offered]
        shown = {key: clock.of_day(moment) for key, moment in offered.items()}
        prompt(self._window, title, entries, shown, lambda given: use(*read(given)), check)

    def _ask_note(self) -> None:
        playback = self._console.frame.playback

        def keep(given: dict[str, str]) -> None:
            if playback:
                operator = self._console.preferences.operator
                self._console.notebook.change(
                    add=Action("note", text=given["text"], time=playback.position, operator=operator)
                )
            else:
                self._console.act(Action("note", text=given["text"]))

        prompt(self._window, "Add note", [Entry("text", "Note", "What happened", TEXT)], {}, keep)

    def _remove_note(self) -> None:
        playback, notebook = self._console.frame.playback, self._console.notebook
        if playback and notebook.notes:
            note = min(notebook.notes, key=lambda note: abs(note.time - playback.position))
            ask(self._window, "Remove note", note.text, {"Remove": lambda: notebook.change(remove=note)})
