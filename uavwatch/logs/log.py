"""A log that has been read."""

from dataclasses import dataclass
from typing import Literal

from uavwatch.detections import Detections
from uavwatch.site.frame import Origin


@dataclass(frozen=True)
class Log:
    """Reports in time order, with what the file says about where they were made.

    Attributes
    ----------
    origin : the origin that latitudes and longitudes went through, if there were any.
    preset : the preset that suits the flight, for use when there is no site.
    notes : one-line remarks for the user: rows skipped, with their line numbers, and what was assumed.
    truth : the true path, where known.
    """

    name: str
    detections: Detections
    origin: Origin | None = None
    preset: Literal["indoor", "outdoor"] = "indoor"
    notes: tuple[str, ...] = ()
    truth: Detections | None = None
