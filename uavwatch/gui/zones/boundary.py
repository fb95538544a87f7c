"""Pointing out a rule that lets a drone cross the zone's edge unwarned, and offering to add the edge to it."""

from PySide6.QtWidgets import QCheckBox, QWidget

from uavwatch.airspace.zone import Zone
from uavwatch.gui.widgets.actions import stacked
from uavwatch.gui.widgets.dialogs import plain_label
from uavwatch.site.settings import Site


def open_boundary_text(zone: Zone) -> str:
    return f"By itself, the rule lets a drone {'outside' if zone.keep == 'in' else 'inside'} this zone go unwarned."


class BoundaryOffer(QWidget):
    """Ticked for a rule that is being written. A rule that the zone already had is left as it is until asked."""

    def __init__(self, zone: Zone) -> None:
        super().__init__()
        self._as_opened = _rule_and_side(zone)
        self._operator_chose = False
        self.tick, self.warning = QCheckBox(), plain_label(name="problem", wrap=True)
        self.outcome = plain_label(name="hint", wrap=True)
        self.tick.clicked.connect(self._note_choice)
        stacked(self, self.warning, self.tick, self.outcome)

    def consider(self, site: Site, zone: Zone) -> str | None:
        """Show what holds for the zone as typed. Returns the rule to save in place of its own, if any."""
        is_open = site.leaves_boundary_open(zone)
        if not self._operator_chose:
            self.tick.setChecked(_rule_and_side(zone) != self._as_opened)
        rule = site.rule_with_boundary(zone) if is_open and self.tick.isChecked() else None
        self.tick.setText(f"Also warn when a drone {'leaves' if zone.keep == 'in' else 'enters'}")
        self.warning.setText(open_boundary_text(zone))
        self.outcome.setText(f"The rule will be saved as: {rule}" if rule else "The rule will be saved as it is.")
        self.setVisible(is_open)
        return rule

    def _note_choice(self) -> None:
        self._operator_chose = True


def _rule_and_side(zone: Zone) -> tuple[list[str], str]:
    return (zone.rule or "").split(), zone.keep
