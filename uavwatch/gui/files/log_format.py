"""Asking all that a log may leave open: its units, its way of writing and its columns."""

from collections.abc import Callable, Sequence
from dataclasses import asdict, replace

from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QCheckBox, QComboBox, QFormLayout, QHBoxLayout, QScrollArea, QTabWidget, QWidget

from uavwatch.gui.files.path_preview import PathPreview, outline_of
from uavwatch.gui.widgets.advice import without_advice
from uavwatch.gui.widgets.dialogs import plain_label, preview_table
from uavwatch.gui.widgets.field_picker import FieldPicker
from uavwatch.gui.widgets.forms import TEXT, CheckedDialog, Entry, Form
from uavwatch.gui.widgets.jobs import Job, Progress
from uavwatch.logs.log import Log
from uavwatch.logs.tables import AmbiguousLog, TableOptions
from uavwatch.logs.tables.options import FIELDS, RATE_RANGE, Question
from uavwatch.support.arrays import Floats
from uavwatch.support.errors import UavwatchError

Read = Callable[[TableOptions, Progress], Log]
_PAUSE_MS = 100


def _choice(key: str, label: str, tip: str, **choices: str) -> Entry:
    return Entry(key, label, tip, choices={None: "automatic", **choices})


_ENTRIES = [
    _choice("length_unit", "Lengths in", "Of positions", m="metres", cm="centimetres", mm="millimetres", ft="feet"),
    _choice(
        "time_unit", "Times in", "Of time stamps", s="seconds", ms="milliseconds", us="microseconds", ns="nanoseconds"
    ),
    _choice("angle_unit", "Angles in", "Of azimuth and elevation", deg="degrees", rad="radians"),
    Entry("rate", "Rate (Hz)", "Frames or scans a second, for a log with no times", placeholder="automatic"),
    _choice("up", "Vertical axis", "The one that points up", z="z", y="y"),
    _choice("axes", "Axes", "What x, y and z are", enu="east, north, up", ned="north, east, down"),
    _choice("date_order", "Dates", "Which comes first", dmy="day first", mdy="month first"),
    _choice("decimal", "Decimal mark", "What comes before a number's fraction", point="point", comma="comma"),
    Entry("encoding", "Text encoding", "Such as utf-8, cp1252 or shift-jis", TEXT, placeholder="automatic"),
    Entry("sheet", "Sheet", "The name of a workbook's sheet", TEXT, placeholder="automatic"),
]


class LogFormatDialog(CheckedDialog):
    """`preview` is the header and the first rows, and `error` why the log could not be read.

    The log is read again at each change, to draw its path. Any question that this brings up joins the others.
    """

    def __init__(
        self,
        parent: QWidget,
        name: str,
        options: TableOptions,
        preview: list[list[str]],
        read: Read,
        error: Exception | None = None,
    ) -> None:
        super().__init__(parent, "Log format")
        self._read, self._columns, (header, *rows) = read, dict(options.columns), preview or [[]]
        self.form, self.picker = Form(_ENTRIES, asdict(options)), FieldPicker(FIELDS, may_ignore=True)
        first = [*(rows[0] if rows else ()), *[""] * len(header)]
        self.picker.offer({name: cell for name, cell in zip(header, first, strict=False) if name}, self._columns)
        self.picker.picked.connect(self._pick)
        cause = without_advice(str(error)) if error and not isinstance(error, AmbiguousLog) else ""
        self.question = plain_label(f"{cause}\nHow should {name} be read?".strip(), wrap=True)
        self.questions: list[tuple[Question, QComboBox]] = []
        self._asked, self._tabs, self.path = QFormLayout(), QTabWidget(), PathPreview()
        self.remember = QCheckBox("&Remember these answers for files with this header")
        self.remember.setChecked(True)
        self._pause = QTimer(self, singleShot=True, interval=_PAUSE_MS)
        self._pause.timeout.connect(self._draw_path)
        self._lay_out(preview)
        if isinstance(error, AmbiguousLog):
            self._add_questions(error.questions)
        self.finish_layout(self.form)
        self.finished.connect(self._stop_reading)

    def build(self) -> TableOptions:
        """What is set on the other tabs overrules the answer to a question."""
        given = self.form.applied_to({})
        options = TableOptions(columns=dict(self._columns))
        for question, choices in self.questions:
            if question.answers:
                options = options.with_answer(question.answers[choices.currentIndex()][1])
        options = replace(options, **given)
        if options.rate is not None and not RATE_RANGE[0] <= options.rate <= RATE_RANGE[1]:
            raise UavwatchError(f"The rate must be from {RATE_RANGE[0]} to {RATE_RANGE[1]:,.0f} Hz")
        return options

    def check(self) -> None:
        super().check()
        self._stop_reading()
        if not self.problem.text():
            self._pause.start()

    def _lay_out(self, preview: list[list[str]]) -> None:
        (asked := QWidget()).setLayout(self._asked)
        self.setMinimumSize(940, 620)
        self._tabs.setAccessibleName("Log format")
        self._tabs.addTab(_scrolling(asked), "&Questions")
        self._tabs.addTab(_scrolling(self.form), "&Units and text")
        self._tabs.setTabVisible(self._tabs.addTab(_scrolling(self.picker), "&Columns"), bool(preview))
        self._tabs.setTabVisible(0, False)
        self._tabs.setMinimumSize(600, 290)
        beside = QHBoxLayout()
        beside.addWidget(self._tabs, 1)
        beside.addWidget(self.path)
        self.column.addWidget(self.question)
        self.column.addLayout(beside, 1)
        if preview:
            self.column.addWidget(preview_table(preview), 1)
        self.column.addWidget(self.remember)

    def _add_questions(self, questions: Sequence[Question]) -> bool:
        new = [each for each in questions if all(each.text != asked.text for asked, _ in self.questions)]
        for question in new:
            choices = QComboBox()
            choices.setAccessibleName(question.text)
            choices.addItems([label for label, _ in question.answers] or ["Answer this on the other tabs"])
            choices.setEnabled(bool(question.answers))
            choices.currentIndexChanged.connect(self.check)
            self._asked.addRow(plain_label(question.text, wrap=True))
            self._asked.addRow(choices)
            self.questions.append((question, choices))
            self._tabs.setTabVisible(0, True)
            self._tabs.setCurrentIndex(0)
        return bool(new)

    def _pick(self, field: str, column: str | None) -> None:
        self._columns.pop(field, None)
        if column is not None:
            self._columns[field] = column
        self.check()

    def _draw_path(self) -> None:
        options, read = self.build(), self._read

        def failed(error: Exception) -> None:
            self.path.show_text(f"No path: {without_advice(str(error)).partition(': ')[2] or error}")
            if isinstance(error, AmbiguousLog) and self._add_questions(error.questions):
                self.check()

        def work(progress: Progress) -> tuple[Floats, str]:
            return outline_of(read(options, progress))

        Job(self, "Reading the path", work, lambda outline: self.path.show_path(*outline), failed)

    def _stop_reading(self) -> None:
        self._pause.stop()
        for job in self.findChildren(Job):
            job.cancel()


def _scrolling(widget: QWidget) -> QScrollArea:
    area = QScrollArea(widgetResizable=True)
    area.setFrameShape(QScrollArea.Shape.NoFrame)
    area.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    area.setWidget(widget)
    return area
