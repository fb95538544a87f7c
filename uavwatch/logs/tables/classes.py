"""The columns in which a sensor says what a thing is, and how sure it is."""

from collections.abc import Mapping

import numpy as np

from uavwatch.intake.headings import Heading
from uavwatch.intake.identity import quoted
from uavwatch.intake.kinds import READERS, Kind
from uavwatch.intake.report import Labels
from uavwatch.logs.remarks import listed
from uavwatch.logs.tables.options import Reading
from uavwatch.support.arrays import Floats


def read_classes(cells: Mapping[str, Labels], headings: Mapping[str, Heading], reading: Reading) -> dict[str, Floats]:
    """No cell of these costs a row: what is not understood counts as a drone."""
    meanings = {
        field: np.array([READERS[field](cell, headings[field]) for cell in column.names])
        for field, column in cells.items()
    }
    if "kind" in cells:
        _note(cells["kind"].names, meanings["kind"], headings, reading)
    return {field: meanings[field][column.codes] for field, column in cells.items()}


def _note(words: list[str], kinds: Floats, headings: Mapping[str, Heading], reading: Reading) -> None:
    title = quoted(headings["kind"].text)
    if (kinds > Kind.DRONE).any():
        confidence = quoted(headings["confidence"].text) if "confidence" in headings else "no column"
        reading.note(
            f"{title} was read as the class and {confidence} as its confidence; pass --column kind= to ignore it"
        )
    strange = [word for word, kind in zip(words, kinds, strict=True) if kind == 0 and word.lower() != "unknown"]
    if strange and ((kinds > Kind.UNKNOWN).any() or "class" in title.lower()):
        reading.note(f"classes in {title} that are not known count as drones: {listed(strange)}")
