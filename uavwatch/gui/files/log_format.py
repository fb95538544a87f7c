"""Asking all that a log may leave open: its units, its way of writing and its columns."""

from dataclasses import asdict

from PySide6.QtWidgets import QTabWidget, QWidget

from uavwatch.gui.widgets.dialogs import plain_label, preview_table
from uavwatch.gui.widgets.field_picker import FieldPicker
from uavwatch.gui.widgets.forms import TEXT, CheckedDialog, Entry, Form
from uavwatch.logs.tables import TableOptions
from uavwatch.logs.tables.options import FIELDS, RATE_RANGE
from uavwatch.support.errors import UavwatchError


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
    _choice("date_order", "Dates", "Which comes first", dmy="day first", mdy="month first"),
    _choice("decimal", "Decimal mark", "What comes before a number's fraction", point="point", comma="comma"),
    Entry("encoding", "Text encoding", "Such as utf-8, cp1252 or shift-jis", TEXT, placeholder="automatic"),
]


class LogFormatDialog(CheckedDialog):
    """`preview` is the header and the first rows, and `cause` why the log could not be read."""

    def __init__(self, parent: QWidget, options: TableOptions, preview: list[list[str]], cause: str = "") -> None:
        super().__init__(parent, "Log format")
        self._columns, (header, *rows) = dict(options.columns), preview or [[]]
        self.form, self.picker = Form(_ENTRIES, asdict(options)), FieldPicker(FIELDS, may_ignore=True)
        first = [*(rows[0] if rows else ()), *[""] * len(header)]
        self.picker.offer({name: cell for name, cell in zip(header, first, strict=False) if name}, self._columns)
        self.picker.picked.connect(self._pick)
        self.question = plain_label(f"{cause}\nHow should this log be read?".strip(), wrap=True)
        tabs = QTabWidget()
        tabs.setAccessibleName("Log format")
        tabs.addTab(self.form, "&Units and text")
        self.column.addWidget(self.question)
        self.column.addWidget(tabs)
        tabs.setTabVisible(tabs.addTab(self.picker, "&Columns"), bool(header))
        if header:
            self.column.addWidget(preview_table(preview))
        self.finish_layout(self.form)

    def build(self) -> TableOptions:
        options = TableOptions(**self.form.applied_to({}), columns=dict(self._columns))
        if options.rate is not None and not RATE_RANGE[0] <= options.rate <= RATE_RANGE[1]:
            raise UavwatchError(f"The rate must be from {RATE_RANGE[0]} to {RATE_RANGE[1]:,.0f} Hz")
        return options

    def _pick(self, field: str, column: str | None) -> None:
        self._columns.pop(field, None)
        if column is not None:
            self._columns[field] = column
