"""Opening the sensor dialog. It loads every protocol, which a start does not need."""

from PySide6.QtWidgets import QWidget

from uavwatch.gui.console import Console
from uavwatch.gui.widgets.dialogs import present


def edit_sensor(parent: QWidget, console: Console, name: str | None, protocol: str = "") -> None:
    """With no name, add one. With a protocol, the dialog opens on that and its test starts."""
    from uavwatch.gui.sensors.dialog import SensorDialog

    if console.document.refuses_changes():
        return
    dialog = SensorDialog(parent, console, name)
    dialog.accepted.connect(lambda: console.document.edit(dialog.build(), dialog.windowTitle()))
    present(dialog)
    if protocol:
        dialog.try_protocol(protocol)
