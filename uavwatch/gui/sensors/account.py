"""What became of one sensor's reports, in words."""

from html import escape

from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QFrame, QLabel, QScrollArea, QSizePolicy

from uavwatch.gui.sensors.meanings import HARMLESS, MEANINGS
from uavwatch.gui.sensors.standing import SensorStanding
from uavwatch.gui.theme import TONES
from uavwatch.gui.widgets.dialogs import cut_short
from uavwatch.support.wording import plural

_REDRAW_MS = 250  # laying out text is slow, and nobody reads faster
_LONGEST = 300


class AccountView(QScrollArea):
    def __init__(self) -> None:
        super().__init__(widgetResizable=True)
        self.setAccessibleName("What became of the selected sensor's reports")
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Ignored)  # it takes no room from the alarms
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.label = QLabel(textFormat=Qt.TextFormat.RichText, wordWrap=True, margin=4)
        self.label.setAlignment(Qt.AlignmentFlag.AlignTop)
        self.label.setMinimumWidth(1)  # or a long word would widen it past the panel
        self.setWidget(self.label)
        self._standing: SensorStanding | None = None
        self._timer = QTimer(self, interval=_REDRAW_MS, singleShot=True)
        self._timer.timeout.connect(self._write)

    def show_standing(self, standing: SensorStanding | None) -> None:
        before, self._standing = self._standing, standing
        if not (before and standing and before.name == standing.name):
            self._write()
        elif self.isVisible() and not self._timer.isActive():
            self._timer.start()

    def _write(self) -> None:
        self.label.setText(_page(self._standing) if self._standing else "")


def share_text(count: int, total: int) -> str:
    """Never rounded to none or to all."""
    text = f"{count / total:.0%}"
    return "<1%" if text == "0%" and count else ">99%" if text == "100%" and count < total else text


def _page(standing: SensorStanding) -> str:
    """What needs doing comes first, so that only the harmless can fall below the edge."""
    fill, ink = TONES["fault"]
    read = f"{plural(standing.read, 'report')} so far" if standing.read else "no reports so far"
    lines = [
        f"<b>{escape(standing.title)}</b>: {read}",
        *(
            f'<b style="background: {fill}; color: {ink}">&nbsp;Fault&nbsp;</b> {_brief(each)}'
            for each in standing.faults
        ),
        *(f"<b>Advice:</b> {_brief(each)}" for each in standing.advice),
        *(f"<b>Learnt:</b> {_brief(each)}" for each in standing.learnt),
    ]
    if standing.rejected:
        lines.append(f"<b>Feed:</b> {plural(standing.rejected, 'message')} rejected")
    if (detail := standing.health and standing.health.detail) and not any(detail in each for each in standing.faults):
        lines.append(f"<b>Feed:</b> {_brief(detail)}")
    rows = (
        f'<tr><td align="right"><nobr>{count:,}&nbsp;</nobr></td>'
        f'<td align="right"><nobr>{escape(share_text(count, standing.read))}&nbsp;</nobr></td>'
        f"<td><b>{escape(fate.capitalize())}.</b> {escape(MEANINGS.get(fate, ''))}</td></tr>"
        for fate, count in sorted(standing.counts.items(), key=lambda item: (item[0] in HARMLESS, -item[1]))
    )
    return f'{"<br>".join(lines)}<table cellspacing="2">{"".join(rows)}</table>'


def _brief(text: str) -> str:
    return escape(cut_short(text, _LONGEST))
