"""Settling units that a file leaves out: by rule where only one is possible, and otherwise by asking."""

import numpy as np

from uavwatch.intake.headings import LENGTHS, TICKS_PER_SECOND, Heading
from uavwatch.intake.identity import quoted
from uavwatch.intake.moments import SPREADSHEET_DAYS, SPREADSHEET_EPOCH, unix_unit
from uavwatch.intake.plausibility import LATEST_TIME
from uavwatch.logs.remarks import guess, warning
from uavwatch.logs.tables.options import Reading
from uavwatch.support.arrays import Flags, Floats
from uavwatch.support.units import DAY

FASTEST_DRONE = 70.0  # m/s

_LENGTH_NAMES = {"mm": "millimetres", "cm": "centimetres", "ft": "feet", "m": "metres"}
_TIME_NAMES = {"ms": "milliseconds", "us": "microseconds", "ns": "nanoseconds", "s": "seconds"}
_USUAL_STEP, _SLOWEST_STEP = 0.05, 5.0  # s
_COMMON_RATES = (100, 120, 200, 240, 250, 60, 50, 30)


def seconds_from_numbers(time: Floats, sound: Flags, heading: Heading, native: bool, reading: Reading) -> Floats:
    """For a time whose unit neither the file nor the user gives."""
    name, known = quoted(heading.text), np.unique(time[sound])
    typical = abs(float(np.quantile(time[sound], 0.5, method="lower")))
    step = float(np.median(np.diff(known))) if len(known) > 2 else 0.0
    if (unit := unix_unit(typical)) and (unit != "s" or step < 1000):
        if unit != "s":
            reading.note(guess(f"{name} was read as Unix time in {_TIME_NAMES[unit]}; pass --time-unit if it is not"))
        return time / TICKS_PER_SECOND[unit]
    if SPREADSHEET_DAYS[0] < typical < SPREADSHEET_DAYS[1] and 0 < step < 1e-4:
        reading.note(guess(f"{name} was read as a spreadsheet's dates, in UTC; pass --time-unit if it is not"))
        return np.round((time - SPREADSHEET_EPOCH) * DAY, 4)
    ours = native and heading.name == "time"
    if typical > LATEST_TIME or (step >= _SLOWEST_STEP and not ours):
        likeliest = sorted(
            _TIME_NAMES, key=lambda unit: abs(np.log((step or 1) / TICKS_PER_SECOND[unit] / _USUAL_STEP))
        )
        reading.defer(
            f"column {name}: no unit is given, and as seconds it steps by {step:g} from {known[0]:g}; "
            "pass --time-unit s, ms, us or ns",
            f"What is the unit of {name}?",
            [(_TIME_NAMES[unit].capitalize(), {"time_unit": unit}) for unit in likeliest],
        )
        return time / TICKS_PER_SECOND[likeliest[0]]
    if step >= _SLOWEST_STEP:
        reading.note(f"rows are {step:g} s apart; pass --time-unit if {name} is not in seconds")
    elif not ours:
        reading.note(guess(f"{name} was read as seconds; pass --time-unit if it is not"))
    return time


def frame_rate(declared: float | None, line: int, reading: Reading) -> float:
    if rate := reading.options.rate or declared:
        return rate
    reading.defer(
        f"line {line}: the frames are numbered, but no rate is given; pass --rate HZ",
        "How many frames were taken each second?",
        [(f"{rate} Hz", {"rate": float(rate)}) for rate in _COMMON_RATES],
    )
    return _COMMON_RATES[0]


def stated_length(unit: str, reading: Reading) -> float | None:
    """Metres in the unit that the user or the file gives."""
    return LENGTHS.get(reading.options.length_unit or unit)


def assume_metres(name: str, speed: float, native: bool, reading: Reading) -> None:
    """Accept metres for a position that gives no unit, unless no drone could fly like that."""
    if speed > FASTEST_DRONE and not native:
        ask_length(name, f"as metres the flight reaches {speed:,.0f} m/s", reading)
    elif speed > FASTEST_DRONE:
        reading.note(warning(f"the flight reaches {speed:,.0f} m/s; pass --length-unit if it is not in metres"))
    elif not native:
        reading.note(guess(f"{quoted(name)} was read as metres; pass --length-unit if it is not"))


def ask_length(name: str, doubt: str, reading: Reading) -> None:
    reading.defer(
        f"column {quoted(name)}: no unit is given, and {doubt}; pass --length-unit mm, cm, ft or m",
        f"What is the unit of {quoted(name)}?",
        [(words.capitalize(), {"length_unit": unit}) for unit, words in _LENGTH_NAMES.items()],
    )
