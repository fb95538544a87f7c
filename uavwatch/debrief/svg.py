"""The few SVG elements that the figures need. Their looks come from the style sheet, by class."""

import math
from collections.abc import Iterable
from html import escape

import numpy as np

from uavwatch.support.arrays import Floats

PAGE_WIDTH = 700


def figure(width: float, height: float, title: str, parts: Iterable[str]) -> str:
    return f'<svg viewBox="0 0 {width:.0f} {height:.0f}" role="img" aria-label="{escape(title)}">{"".join(parts)}</svg>'


def text(x: float, y: float, words: str, style: str = "") -> str:
    return f'<text x="{x:.1f}" y="{y:.1f}" class="{style}">{escape(words)}</text>'


def line(x: float, y: float, to_x: float, to_y: float, style: str) -> str:
    return f'<path d="M{x:.1f} {y:.1f} {to_x:.1f} {to_y:.1f}" class="{style}"/>'


def rectangle(x: float, y: float, width: float, height: float, style: str) -> str:
    return f'<rect x="{x:.1f}" y="{y:.1f}" width="{width:.1f}" height="{height:.1f}" class="{style}"/>'


def image(width: float, height: float, jpeg: str) -> str:
    """`jpeg` is in base 64."""
    return f'<image width="{width:.0f}" height="{height:.0f}" href="data:image/jpeg;base64,{jpeg}"/>'


def circle(x: float, y: float, radius: float, style: str) -> str:
    return f'<circle cx="{x:.1f}" cy="{y:.1f}" r="{radius:g}" class="{style}"/>'


def path(runs: Iterable[Floats], style: str, closed: bool = False) -> str:
    """Lines through each run of (points, 2), broken where a point is unknown."""
    moves = []
    for run in runs:
        for part in np.split(run, np.flatnonzero(~np.isfinite(run).all(axis=1))):
            if points := [f"{x:.1f} {y:.1f}" for x, y in part[np.isfinite(part).all(axis=1)].tolist()]:
                moves.append(f"M{' '.join(points)}{'z' if closed or len(points) == 1 else ''}")
    return f'<path d="{"".join(moves)}" class="{style}"/>' if moves else ""


def round_step(least: float) -> float:
    """The first of 1, 2, 5, 10… times a power of ten that is no less."""
    power = 10.0 ** math.floor(math.log10(least))
    return next(power * factor for factor in (1, 2, 5, 10) if power * factor >= least * (1 - 1e-9))


def multiples(low: float, high: float, step: float) -> list[float]:
    return [count * step for count in range(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1)]


def time_step(least: float) -> float:
    steps = (1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800)
    if least <= 0.5:
        return round_step(max(least, 0.1))
    return next((step for step in steps if step >= least), 3600 * round_step(max(least / 3600, 1)))
