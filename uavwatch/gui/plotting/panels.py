"""The paper's plots, live, for the selected track. Time runs left to right and ends at the present."""

import numpy as np
import pyqtgraph as pg
from numpy.typing import NDArray
from PySide6.QtCore import QMargins, QRectF, QSize, Qt
from PySide6.QtGui import QFont
from PySide6.QtWidgets import QVBoxLayout

from uavwatch.alarms.levels import Level
from uavwatch.gui.plotting.plot import Plot
from uavwatch.gui.plotting.smoothing import running_mean
from uavwatch.gui.theme import TONES, Theme, pen
from uavwatch.gui.widgets.dialogs import plain_label
from uavwatch.risk import predicted_robustness as outlook
from uavwatch.runtime.headline import tone_of
from uavwatch.runtime.history import STEPS, Series
from uavwatch.site.settings import Site
from uavwatch.support.arrays import Floats

_ROBUSTNESS_RANGE = -1.5, 4.0  # in margins
_ROOM_FOR_TWO_TIMES = 115  # pixels
_OUTDOOR_AVERAGING = 3.0  # s: field sensors are too noisy for one step to say how a drone is flying
_BAND_PIXELS = 100


class PlotPanel(pg.GraphicsLayoutWidget):
    title, explanation, when_empty = "", "", "No drone yet"
    _HINT_MARGINS = QMargins(30, 0, 0, 0)

    def __init__(self) -> None:
        super().__init__()
        self.setToolTip(self.explanation)
        self.setAntialiasing(True)
        self.setAccessibleName(self.title)
        self.setAccessibleDescription(self.explanation)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setMinimumSize(120, 100)
        self.ci.setContentsMargins(2, 6, 8, 2)
        self.ci.setSpacing(2)
        self.hint = plain_label(self.when_empty, "hint")
        self.hint.setAlignment(Qt.AlignmentFlag.AlignCenter)
        column = QVBoxLayout(self)
        column.setContentsMargins(self._HINT_MARGINS)
        column.addWidget(self.hint, alignment=Qt.AlignmentFlag.AlignCenter)
        self._font = QFont(self.font())
        self._font.setPixelSize(11)

    def sizeHint(self) -> QSize:
        return QSize(260, 190)

    def prepare(self, site: Site, theme: Theme) -> None:
        self.site, self.theme = site, theme
        self.ci.clear()
        self.setBackground(theme.canvas)
        self.hint.setStyleSheet(f"background: {theme.canvas}; padding: 3px")
        self._build()

    def show_series(self, series: Series, ago: Floats, averages: Floats) -> None:
        raise NotImplementedError

    def _build(self) -> None:
        raise NotImplementedError

    @property
    def _outdoors(self) -> bool:
        return self.site.preset == "outdoor"

    def _averaged(self, values: Floats) -> Floats:
        return running_mean(values, round(_OUTDOOR_AVERAGING / self.site.period))

    def _add_plot(self, low: float, high: float, axis_width: int = 34, over_time: bool = True, **place: int) -> Plot:
        self.ci.addItem(plot := Plot(), **place)
        span = STEPS * self.site.period
        plot.view.setRange(xRange=(-span, 0), yRange=(low, high), padding=0)
        for axis in (plot.left, plot.bottom):
            axis.setPen(self.theme.line)
            axis.setTextPen(self.theme.muted)
            axis.setStyle(tickFont=self._font, maxTickLevel=0, tickLength=3, hideOverlappingLabels=False)
        plot.left.setWidth(axis_width)
        plot.bottom.setHeight(18)

        def mark_times() -> None:
            times = (span * 2 / 3, span / 3) if plot.view.width() > _ROOM_FOR_TWO_TIMES else (span / 2,)
            self._ticks(plot.bottom, {-ago: f"−{ago:.3g} s" for ago in times})

        if over_time:
            mark_times()
            plot.view.sigResized.connect(mark_times)
        return plot

    def _ticks(self, axis: pg.AxisItem, labels: dict[float, str]) -> None:
        axis.setTicks([list(labels.items())])

    def _curve(self, plot: Plot, ink: str) -> pg.PlotCurveItem:
        curve = pg.PlotCurveItem(pen=pen(ink), antialias=True, skipFiniteCheck=True)
        plot.view.addItem(curve)
        return curve

    def _threshold(self, plot: Plot, value: float, ink: str, text: str = "") -> None:
        plot.view.addItem(pg.InfiniteLine(value, angle=0, pen=pen(ink, opacity=0.8, dashed=True)))
        if text:
            label = pg.TextItem(text, color=self.theme.muted, anchor=(0, 0.15 if value == 0 else 0.85))
            label.setFont(self._font)
            label.setPos(-STEPS * self.site.period, value)
            plot.view.addItem(label)


class ModelPlot(PlotPanel):
    title = "Model probabilities, and their averages"
    explanation = (
        "How likely each motion model is, and its average over the track's life. ↺ and ↻ are turns, in rad/s. "
        f"Outdoors the models are stacked, and averaged over {_OUTDOOR_AVERAGING:g} s."
    )
    when_empty = "Drones are plotted here during\na watch or a replay."
    _HINT_MARGINS = QMargins(30, 0, 130, 0)

    def _build(self) -> None:
        names = [
            "CV",
            "CA",
            *(f"{'↺' if rate > 0 else '↻'} {abs(rate):g}" for rate in self.site.filter.turn_rates),
        ]
        inks = [self.theme.series_colour(index) for index in range(len(names))]
        plot = self._add_plot(0, 1.02, 28)
        self._ticks(plot.left, {0: "0", 0.5: "0.5", 1: "1"})
        self.curves = [] if self._outdoors else [self._curve(plot, ink) for ink in inks]
        self.bands, self._colours = pg.ImageItem(axisOrder="col-major"), _colours_of(inks)
        plot.view.addItem(self.bands)
        # The bars carry each model's name and colour, so they are the legend too.
        self._averages = self._add_plot(0.5 - len(names), 0.5, 42, over_time=False, col=1)
        self._averages.view.setXRange(0, 0.6, padding=0)
        self._ticks(self._averages.left, {-index: name for index, name in enumerate(names)})
        self._ticks(self._averages.bottom, {0: "0", 0.5: "0.5", 1: "1"})
        self.bars = pg.BarGraphItem(
            x0=0, y=-np.arange(len(names)), height=0.6, width=0, brushes=inks, pen=pg.mkPen(None)
        )
        self._averages.view.addItem(self.bars)
        self._averages.setMaximumWidth(120)
        self._widest = 0.6

    def show_series(self, series: Series, ago: Floats, averages: Floats) -> None:
        averages = np.nan_to_num(averages)  # a probability that is not known is drawn as none
        if self._outdoors:
            self._show_bands(self._averaged(np.nan_to_num(series.weights)), ago)
        else:
            for curve, weights in zip(self.curves, np.nan_to_num(series.weights).T, strict=True):
                curve.setData(ago, np.ascontiguousarray(weights))
        self.bars.setOpts(width=averages)
        if (widest := 0.6 if averages.max() < 0.6 else 1.05) != self._widest:
            self._widest = widest
            self._averages.view.setXRange(0, widest, padding=0)

    def _show_bands(self, weights: Floats, ago: Floats) -> None:
        """The first model is on top, as in the legend. Above the sum of the probabilities nothing is drawn."""
        tops, heights = np.cumsum(weights[:, ::-1], axis=1), (np.arange(_BAND_PIXELS) + 0.5) / _BAND_PIXELS
        below = (tops[:, :, None] < heights).sum(axis=1)
        colours = np.vstack([self._colours[::-1], np.zeros((1, 4), np.uint8)])
        _show_picture(self.bands, colours[below], ago, self.site.period, 0, 1)


class TurnPlot(PlotPanel):
    title = "Turn rate (rad/s)"
    explanation = (
        "How fast the estimated heading changes. Positive is anticlockwise. "
        f"Outdoors it is averaged over {_OUTDOOR_AVERAGING:g} s."
    )

    def _build(self) -> None:
        limit = self.site.filter.turn_rate_limit
        plot = self._add_plot(-1.08 * limit, 1.08 * limit, 30)
        self._ticks(plot.left, {value: f"{value:g}" for value in (-limit, 0, limit)})
        self._threshold(plot, 0, self.theme.line)
        self.curve = self._curve(plot, self.theme.accent)

    def show_series(self, series: Series, ago: Floats, averages: Floats) -> None:
        self.curve.setData(ago, self._averaged(series.turn_rate) if self._outdoors else series.turn_rate)


class RobustnessPlot(PlotPanel):
    title = "Robustness (m)"
    explanation = (
        "How well the drone keeps the rule of its worst zone. Risk starts below the threshold; "
        "below the boundary the rule may be broken. Values off the scale are drawn at its edge."
    )

    def _build(self) -> None:
        margin = self.site.risk.margin
        self._low, self._high = (margin * factor for factor in _ROBUSTNESS_RANGE)
        plot = self._add_plot(self._low - margin / 10, self._high + margin / 4)
        ticks = {margin * factor: f"{margin * factor:.3g}" for factor in (-1, 0, 1, 2, 3)}
        self._ticks(plot.left, ticks | {self._high: f"≥{self._high:.3g}"})
        self._threshold(plot, margin, self.theme.muted, "threshold")
        self._threshold(plot, 0, TONES["critical"][0], "boundary")
        self.curve = self._curve(plot, self.theme.accent)

    def show_series(self, series: Series, ago: Floats, averages: Floats) -> None:
        self.curve.setData(ago, series.robustness.clip(self._low, self._high))


class RiskPlot(PlotPanel):
    title = "Risk and warning level"
    explanation = "Risk with the thresholds of advisory, alert and critical, and below it the level that was shown."

    def _build(self) -> None:
        plot = self._add_plot(-0.03, 1.05, 62)
        plot.bottom.hide()
        thresholds = self.site.risk.levels.model_dump()
        self._ticks(plot.left, {0: "0"} | {value: f"{value:g}" for value in thresholds.values()})
        for level, value in enumerate(thresholds.values(), Level.ADVISORY):
            self._threshold(plot, value, TONES[tone_of(level)][0])
        self.curve = self._curve(plot, self.theme.accent)
        strip = self._add_plot(-0.5, 3.5, 62, row=1, col=0)
        strip.setFixedHeight(76)
        strip.left.setStyle(textFillLimits=[(0, 9.0)])
        self._ticks(strip.left, {level.value: str(level) for level in Level})
        self.levels = pg.ImageItem(axisOrder="col-major")
        strip.view.addItem(self.levels)
        self._colours = _colours_of([TONES[tone_of(level)][0] for level in Level])

    def show_series(self, series: Series, ago: Floats, averages: Floats) -> None:
        self.curve.setData(ago, series.risk)
        shown = series.level[:, None] == np.arange(len(Level))
        _show_picture(self.levels, self._colours * shown[..., None], ago, self.site.period, -0.5, 3.5)


class OutlookPlot(PlotPanel):
    title = "Predicted robustness"
    explanation = (
        "Robustness foreseen at each time (across) for each point of the horizon (up), in warning colours. "
        "Outdoors it follows the most likely path, and indoors the whole reachable set."
    )

    def _build(self) -> None:
        horizon, levels = self.site.risk.horizon, self.site.risk.levels
        plot = self._add_plot(0, horizon, 44)
        self._ticks(plot.left, {0: "now"} | {horizon * share: f"+{horizon * share:.3g} s" for share in (0.5, 1)})
        self.picture = pg.ImageItem(axisOrder="col-major")
        plot.view.addItem(self.picture)
        stops = [outlook.LOWEST, 1 - levels.critical, 1 - levels.alert, 1 - levels.advisory, 1.0, outlook.HIGHEST]
        warnings = [TONES["critical"][0], TONES["alert"][0], TONES["advisory"][0]]
        self._colours = pg.ColorMap(stops, ["#4d0a12", *warnings, self.theme.line, self.theme.grid])

    def show_series(self, series: Series, ago: Floats, averages: Floats) -> None:
        colours = self._colours.map(
            np.nan_to_num(series.outlook / self.site.risk.margin, nan=outlook.HIGHEST), mode="byte"
        )
        _show_picture(self.picture, colours, ago, self.site.period, 0, self.site.risk.horizon)


def _colours_of(inks: list[str]) -> NDArray[np.uint8]:
    return np.array([pg.mkColor(ink).getRgb() for ink in inks], np.uint8)


def _show_picture(
    item: pg.ImageItem, colours: NDArray[np.uint8], ago: Floats, period: float, low: float, high: float
) -> None:
    item.setVisible(len(ago) > 0)
    if len(ago):
        item.setImage(colours.astype(np.uint8), autoLevels=False)
        item.setRect(QRectF(ago[0] - period, low, ago[-1] - ago[0] + period, high - low))


PLOTS = ModelPlot, TurnPlot, RobustnessPlot, RiskPlot, OutlookPlot
