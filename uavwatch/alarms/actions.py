"""What an operator can do about an alarm. Actions are input to the monitor, so a replay repeats them."""

from dataclasses import dataclass
from typing import Literal

from uavwatch.alarms.hysteresis import ENTERED

LONGEST_SHELF = 8 * 3600.0
SAME_PRESS = 1.0  # s: one press acts on each of a drone's zones, and may take effect over two steps
Kind = Literal["acknowledge", "shelve", "authorise", "restore", "note"]


@dataclass(frozen=True)
class Action:
    """`restore` ends a shelving or an authorisation. Acknowledging with no track is of a fault, named in `text`.

    Attributes
    ----------
    time : that of the step at which it took effect.
    seconds : how long a shelving lasts.
    severity : what the operator saw. An alarm that has got worse since is not silenced.
    seen : the time of the picture that the operator acted on, which is earlier if a reason had to be typed.
    operator : who took it, or "" if nobody has given a name.
    """

    kind: Kind
    track: str = ""
    zone: str = ""
    text: str = ""
    seconds: float = 0.0
    severity: int = ENTERED
    time: float = 0.0
    seen: float | None = None
    operator: str = ""

    @property
    def signed(self) -> str:
        """What was done, and by whom."""
        return f"{self} ({self.operator})" if self.operator else str(self)

    def __str__(self) -> str:
        verbs = {
            "acknowledge": "Acknowledged",
            "shelve": f"Shelved for {self.seconds / 60:g} min",
            "authorise": "Authorised",
        }
        verb = verbs.get(self.kind, "Restored" if self.kind == "restore" else "Note")
        subject = f" {self.track} → {self.zone}" if self.track else ""
        return f"{verb}{subject}{': ' if self.text else ''}{self.text}"
