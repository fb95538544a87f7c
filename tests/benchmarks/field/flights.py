"""Folders of flights: tables of time, x and y, in seconds and metres, named SOURCE__FLIGHT.csv."""

import sys

import numpy as np

from tests.benchmarks.field.timing import PERIOD, STEPS

COLUMNS = ("time", "x", "y")


def read_folder(folder):
    """Each source's flights, as a position for every step. Those shorter than an encounter are named and left out."""
    sources = {}
    for file in sorted(folder.glob("*.csv")):
        if len(flight := _read_flight(file)) > STEPS:
            sources.setdefault(file.stem.partition("__")[0], []).append(flight)
        else:
            print(f"{file.name} is left out: an encounter takes {STEPS * PERIOD:g} s.", file=sys.stderr)
    if not sources:
        raise ValueError(f"{folder} has no CSV file with a flight of more than {STEPS * PERIOD:g} s")
    return sources


def write_folder(folder, sources):
    folder.mkdir(parents=True, exist_ok=True)
    for source, flights in sources.items():
        for number, flight in enumerate(flights, 1):
            table = np.column_stack([np.arange(len(flight)) * PERIOD, flight.real, flight.imag])
            np.savetxt(folder / f"{source}__{number}.csv", table, "%.3f", ",", header=",".join(COLUMNS), comments="")


def only(sources, names):
    if unknown := sorted({*names} - sources.keys()):
        raise ValueError(f"there are no flights of {', '.join(unknown)}; the sources are {', '.join(sources)}")
    return {name: flights for name, flights in sources.items() if name in names}


def _read_flight(file):
    lines = file.read_text(encoding="utf-8-sig").splitlines()
    header = [name.strip() for name in lines[0].split(",")] if lines else []
    if not {*COLUMNS} <= {*header} or len(lines) < 2:
        raise ValueError(f"{file.name} needs the columns time, x and y, and rows under them")
    try:
        table = np.loadtxt(lines[1:], delimiter=",", usecols=[header.index(name) for name in COLUMNS], ndmin=2)
    except ValueError as error:
        raise ValueError(f"{file.name}: {error}") from None
    times, x, y = table.T
    if not np.isfinite(table).all() or (np.diff(times) < 0).any():
        raise ValueError(f"{file.name} needs finite numbers, and its rows in time order")
    return np.interp(np.arange(times[0], times[-1], PERIOD), times, x + 1j * y)
