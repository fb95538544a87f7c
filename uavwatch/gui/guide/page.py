"""What every step of the guide has."""

from collections.abc import Callable

from PySide6.QtWidgets import QHBoxLayout, QLabel, QPushButton, QVBoxLayout, QWidget

from uavwatch.gui.console import Console
from uavwatch.gui.widgets.dialogs import plain_label


class Page(QWidget):
    """A step keeps nothing of its own: it shows and edits the open site, so steps can be taken in any order."""

    title: str

    def __init__(self, console: Console) -> None:
        super().__init__()
        self.console, self.document = console, console.document
        self.column = QVBoxLayout(self)
        self.column.setContentsMargins(0, 6, 0, 0)

    @property
    def done(self) -> bool:
        raise NotImplementedError

    def show_site(self) -> None:
        """The site has changed."""

    def enter(self) -> None:
        """The step has been turned to."""

    def leave(self) -> None:
        """Another step has been turned to, or the guide is closed."""

    def say(self, text: str = "", name: str = "") -> QLabel:
        self.column.addWidget(label := plain_label(text, name, wrap=True))
        label.setMinimumWidth(1)
        return label

    def offer(self, commands: dict[str, Callable[[], object]]) -> list[QPushButton]:
        """A row of buttons."""
        self.column.addLayout(row := QHBoxLayout())
        buttons = [QPushButton(text) for text in commands]
        for button, run in zip(buttons, commands.values(), strict=True):
            button.clicked.connect(lambda _=False, run=run: run())
            row.addWidget(button)
        return buttons
