"""The menu of logs that are open beside the main one, as the truth or as other sensors."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QComboBox, QDialog, QDoubleSpinBox, QMenu, QVBoxLayout, QWidget

from uavwatch.gui.console import Console
from uavwatch.gui.files.answers import Answers
from uavwatch.gui.files.kinds import log_files
from uavwatch.gui.files.log_format import Read
from uavwatch.gui.files.reading import LogReading
from uavwatch.gui.widgets.actions import add_action
from uavwatch.gui.widgets.advice import with_window_notes, without_advice
from uavwatch.gui.widgets.dialogs import add_buttons, choose_file, plain_label, present, report_error
from uavwatch.gui.widgets.jobs import Job, Progress
from uavwatch.logs.fitting import moved_to
from uavwatch.logs.log import Log
from uavwatch.logs.tables import TableOptions
from uavwatch.logs.together.clocks import ClockError, Timing
from uavwatch.logs.together.joining import Addition, Role, added_to, alone, joined, read_addition

_USUAL_TIMINGS = {
    "Start it this long after the main log starts:": Timing("start"),
    "Add this to its times:": Timing("offset"),
    "Line it up by the motion": Timing("motion"),
    "Line it up by UTC if both logs give it, or else by the motion": Timing(),
}


class ClockDialog(QDialog):
    def __init__(self, parent: QWidget, text: str, offers: dict[str, Timing], present_timing: Timing | None) -> None:
        super().__init__(parent)
        self.setWindowTitle("Line up the logs")
        self.setMinimumWidth(560)
        self._timings, self._offered = [*offers.values(), *_USUAL_TIMINGS.values()], len(offers)
        self.ways, self.seconds = QComboBox(), QDoubleSpinBox(suffix=" s", minimum=-1e10, maximum=1e10)
        self.ways.setAccessibleName("How to line it up")
        self.seconds.setAccessibleName("Seconds")
        self.ways.addItems([*offers, *_USUAL_TIMINGS])
        if present_timing:
            self.ways.setCurrentIndex(self._timings.index(Timing(present_timing.by)))
            self.seconds.setValue(present_timing.seconds)
        column = QVBoxLayout(self)
        self.text = plain_label(text, wrap=True)
        for widget in (self.text, self.ways, self.seconds):
            column.addWidget(widget)
        add_buttons(self, column)
        self.ways.currentIndexChanged.connect(self._follow)
        self._follow()

    def timing(self) -> Timing:
        timing = self._timings[self.ways.currentIndex()]
        return replace(timing, seconds=self.seconds.value()) if self.seconds.isEnabled() else timing

    def _follow(self) -> None:
        way = self.ways.currentIndex()
        self.seconds.setEnabled(way >= self._offered and self._timings[way].by in ("start", "offset"))


class FurtherLogs:
    """A change is shown only once every log has been read and lined up."""

    def __init__(self, window: QWidget, console: Console, answers: Answers) -> None:
        self._window, self._console, self._answers = window, console, answers

    def add_menu(self, parent: QMenu) -> None:
        self._menu = parent.addMenu("F&urther logs")
        self._console.changed.connect(self._fill_menu)
        self._fill_menu()

    @property
    def additions(self) -> list[Addition]:
        return [each.addition for each in added_to(self._console.opened.log)]

    def add(self, role: Role, path: Path) -> None:
        if log := self._console.opened.log:
            self._join(log, [Addition(path, role)], recall=True)

    def replace_all(self, additions: Sequence[Addition]) -> None:
        if log := self._console.opened.log:
            self._join(alone(log), additions)

    def _fill_menu(self) -> None:
        menu, opened = self._menu, self._console.opened
        menu.clear()
        menu.setEnabled(opened.log_path is not None)

        def choose(title: str, role: Role) -> None:
            choose_file(
                self._window, title, log_files(), partial(self.add, role), opened.log_path and opened.log_path.parent
            )

        tip = "Draw it, and compare the tracks with it in the report. No warning changes"
        add_action(menu, "Add as the &truth…", tip, partial(choose, "Add a log as the truth", "truth"))
        tip = "A what-if: track with its reports too"
        add_action(menu, "Add as another &sensor…", tip, partial(choose, "Add a log as another sensor", "sensor"))
        for at, each in enumerate(added_to(opened.log)):
            name, others = each.addition.path.name.replace("&", "&&"), self.additions
            others.pop(at)
            menu.addSeparator()
            add_action(menu, f"Clock of {name}…", "How it is lined up", partial(self._change_clock, at))
            add_action(menu, f"Format of {name}…", "Its units and columns", partial(self._change_format, at))
            add_action(menu, f"Remove {name}", "The file is kept", partial(self.replace_all, others))

    def _with(self, at: int, addition: Addition) -> None:
        self.replace_all([*self.additions[:at], addition, *self.additions[at + 1 :]])

    def _change_clock(self, at: int) -> None:
        addition, _, alignment, _ = added_to(self._console.opened.log)[at]
        text = f"{addition.path.name} is {without_advice(alignment.account)}."
        dialog = ClockDialog(self._window, text, {}, addition.timing)
        dialog.accepted.connect(lambda: self._with(at, replace(addition, timing=dialog.timing())))
        present(dialog)

    def _change_format(self, at: int) -> None:
        addition, log, *_ = added_to(self._console.opened.log)[at]
        read = self._reader(addition)

        def done(_: Log, options: TableOptions) -> None:
            self._with(at, replace(addition, options=options))

        LogReading(self._window, self._answers, addition.path, read, done).ask(addition.options, log.preview)

    def _reader(self, addition: Addition) -> Read:
        site = self._console.opened.site

        def read(options: TableOptions, progress: Progress) -> Log:
            return read_addition(replace(addition, options=options), site, progress)

        return read

    def _join(self, main: Log, additions: Sequence[Addition], recall: bool = False) -> None:
        opened = self._console.opened
        if not additions:
            self._console.show(replace(opened, log=with_window_notes(main)))
            return

        def line_up(addition: Addition, log: Log) -> None:
            def done(joint: Log) -> None:
                if self._console.opened.log is opened.log:  # or something else was opened meanwhile
                    self._join(joint, additions[1:])

            def failed(error: Exception) -> None:
                if not isinstance(error, ClockError):
                    report_error(self._window, error)
                    return
                text = without_advice(str(error)).replace(str(addition.path), addition.path.name, 1)
                dialog = ClockDialog(self._window, f"{text}.\nHow should it be lined up?", error.offers, None)
                dialog.accepted.connect(lambda: line_up(replace(addition, timing=dialog.timing()), log))
                present(dialog)

            def work(_: Progress) -> Log:
                return joined(moved_to(opened.site, main), opened.site, addition, log)

            Job(self._window, f"Lining up {addition.path.name}", work, done, failed)

        def read(log: Log, options: TableOptions) -> None:
            line_up(replace(first, options=options), log)

        first = additions[0]
        reading = LogReading(self._window, self._answers, first.path, self._reader(first), read)
        reading.start(None if recall else first.options)
