"""Box plots as SVG: quartiles, with whiskers to the last value within 1.5 interquartile ranges."""

import html
import math
from collections.abc import Callable, Mapping

import numpy as np

from uavwatch.support.arrays import Floats

_WIDTH, _HEIGHT, _LEFT, _TOP, _BOTTOM = 960, 340, 64, 36, 40


def box_plots(panels: list[tuple[str, Mapping[str, Floats], bool]]) -> str:
    """Each panel is a title, its samples by name, and whether its axis is logarithmic."""
    drawn = "".join(
        f'<g transform="translate(0 {_HEIGHT * row})">{_panel(*panel)}</g>' for row, panel in enumerate(panels)
    )
    size = f'width="{_WIDTH}" height="{_HEIGHT * len(panels)}"'
    root = f'<svg xmlns="http://www.w3.org/2000/svg" {size} font-family="sans-serif" font-size="12">'
    return f'{root}<rect {size} fill="white"/>{drawn}</svg>\n'


def _panel(title: str, samples: Mapping[str, Floats], logarithmic: bool) -> str:
    low, high = np.quantile(np.concatenate(list(samples.values())), [0, 1]).tolist()
    if logarithmic:
        ticks = [n * 10.0**power for power in range(-4, 4) for n in (1, 2, 3, 5)]
    else:
        ticks = np.arange(math.floor(min(low, 0) / 20) * 20, high + 40, 20.0).tolist()
    low, high = (
        max(tick for tick in ticks if tick <= (low if logarithmic else min(low, 0))),
        min(tick for tick in ticks if tick > high),
    )
    scale: Callable[[float], float] = math.log if logarithmic else float

    def y(value: float) -> float:
        return round(_TOP + (_HEIGHT - _TOP - _BOTTOM) * (scale(high) - scale(value)) / (scale(high) - scale(low)), 1)

    parts = [f'<text x="{_LEFT}" y="22" font-size="15" font-weight="bold">{html.escape(title)}</text>']
    for tick in (tick for tick in ticks if low <= tick <= high):
        parts.append(f'<path d="M{_LEFT} {y(tick)}H{_WIDTH - 10}" stroke="#ddd"/>')
        parts.append(f'<text x="{_LEFT - 6}" y="{y(tick) + 4}" text-anchor="end">{tick:g}</text>')
    for place, (name, values) in enumerate(samples.items()):
        x = round(_LEFT + (place + 0.5) * (_WIDTH - _LEFT - 10) / len(samples))
        first, median, third = np.quantile(values, [0.25, 0.5, 0.75])
        usual = np.abs(values - (first + third) / 2) <= 2 * (third - first)
        parts += [f'<circle cx="{x}" cy="{y(value)}" r="1.5" fill="#777"/>' for value in values[~usual]]
        parts.append(f'<path d="M{x} {y(values[usual].min())}V{y(values[usual].max())}" stroke="#333"/>')
        parts.append(f'<path d="M{x - 22} {y(first)}h44V{y(third)}h-44z" fill="#cfe3f5" stroke="#333"/>')
        parts.append(f'<path d="M{x - 22} {y(median)}h44" stroke="#1767a8" stroke-width="2"/>')
        parts.append(f'<text x="{x}" y="{_HEIGHT - _BOTTOM + 18}" text-anchor="middle">{html.escape(name)}</text>')
    return "".join(parts)
