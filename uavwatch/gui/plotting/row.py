"""Keeping the plots in step with the frame."""

import numpy as np

from uavwatch.gui.plotting.panels import PLOTS, PlotPanel
from uavwatch.gui.theme import Theme
from uavwatch.runtime.frame import Frame
from uavwatch.runtime.history import Series


class PlotRow:
    def __init__(self) -> None:
        self.panels = [plot() for plot in PLOTS]
        self._prepared_for: dict[PlotPanel, object] = {}

    def show_frame(self, frame: Frame, selected: int | None, theme: Theme) -> None:
        site, snapshot = frame.site, frame.snapshot
        settings = site.period, site.filter, site.risk, theme
        series, now, averages = None, 0.0, np.zeros(2 + len(site.filter.turn_rates))
        if snapshot and frame.history and selected is not None:
            track, now = snapshot.tracks[selected], snapshot.time
            series, averages = (
                frame.history.series(track["number"], now),
                snapshot.weight_sums[selected] / track["steps"],
            )
        if series is None:
            none = np.zeros(0)
            series = Series(none, none, none, none, none, np.zeros((0, len(averages))), np.zeros((0, 1)))
        for panel in self.panels:
            if panel.isVisible():
                if self._prepared_for.get(panel) != settings:  # slow, so a panel waits until it is shown
                    self._prepared_for[panel] = settings
                    panel.prepare(site, theme)
                panel.hint.setVisible(not len(series.times))
                panel.show_series(series, series.times - now, averages)
