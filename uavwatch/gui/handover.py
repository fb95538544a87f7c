"""Who is on watch: asking once, and handing over."""

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QHBoxLayout, QLineEdit, QMenu, QPushButton, QToolButton, QWidget

from uavwatch.alarms.actions import Action
from uavwatch.gui.console import Console
from uavwatch.gui.widgets.actions import add_action
from uavwatch.gui.widgets.dialogs import cut_short, plain_label

_LONGEST_NAME, _LONGEST_SHOWN = 60, 18


class OperatorQuestion(QWidget):
    """A line above the map rather than a dialog, which would keep the operator from acknowledging an alarm."""

    answered = Signal()

    def __init__(self, console: Console, menu: QMenu) -> None:
        super().__init__()
        self._console, self._has_asked = console, False
        self.name, self.button = QLineEdit(maxLength=_LONGEST_NAME), QToolButton()
        self.name.setAccessibleName("Operator's name")
        self.name.setPlaceholderText("The name goes on each action and into the report")
        self.name.returnPressed.connect(self._accept)
        row = QHBoxLayout(self)
        row.setContentsMargins(6, 3, 6, 3)
        row.addWidget(plain_label("Who is on watch?"))
        row.addWidget(self.name, 1)
        for text, run in (("OK", self._accept), ("Not now", self._leave)):
            row.addWidget(button := QPushButton(text))
            button.clicked.connect(run)
        self._hand_over = add_action(
            menu, "&Hand over…", "Give the name of the operator on watch", self.ask, "Ctrl+Shift+O"
        )
        self.button.setDefaultAction(self._hand_over)
        self.button.setAccessibleName("Hand over")
        console.changed.connect(self._ask_once)
        self._show_name()

    def ask(self) -> None:
        self.name.setText(self._console.preferences.operator)
        self.show()
        self.name.selectAll()
        self.name.setFocus()

    def _ask_once(self) -> None:
        """The keyboard stays where it is, so that its keys still acknowledge."""
        if self._console.watching and not (self._console.preferences.operator or self._has_asked):
            self._has_asked = True
            self.show()

    def _accept(self) -> None:
        preferences = self._console.preferences
        before = preferences.operator
        preferences.set_operator(self.name.text())
        if self._console.watching and preferences.operator != before:
            now = preferences.operator or "An operator who gave no name"
            self._console.act(Action("note", text=f"{now} took over the watch" + f" from {before}" * bool(before)))
        self._show_name()
        self._leave()

    def _leave(self) -> None:
        self.answered.emit()
        self.hide()

    def _show_name(self) -> None:
        name = self._console.preferences.operator
        shown = cut_short(name, _LONGEST_SHOWN)
        self._hand_over.setIconText(shown.replace("&", "&&") or "Operator…")
