import numpy as np
import pytest
from PySide6.QtGui import QColor

from uavwatch.gui.plotting.panels import PLOTS
from uavwatch.gui.theme import THEMES
from uavwatch.runtime.history import Series
from uavwatch.site.validation import make_site


def test_values_that_are_not_known_do_not_stop_the_plots(window):
    site, ago = make_site(), np.arange(-2.0, 1)
    unknown, models = np.full(3, np.nan), 2 + len(site.filter.turn_rates)
    series = Series(ago, unknown, unknown, unknown, unknown, np.full((3, models), np.nan), np.full((3, 4), np.nan))
    panels = [plot() for plot in PLOTS]
    for panel in panels:
        panel.setParent(window)
        panel.prepare(site, next(iter(THEMES.values())))
        panel.show_series(series, ago, np.full(models, np.nan))
        assert not panel.grab().isNull()
    assert not panels[0].bars.opts["width"].any()


def test_outdoors_the_models_are_stacked_and_the_turn_rate_is_averaged(window):
    site, ago, random = make_site(preset="outdoor"), np.arange(-299, 1) / 10, np.random.default_rng(1)
    weights = random.dirichlet([40, 20, 10, 10, 10, 10], 300)
    series = Series(ago, 0.2 + random.normal(0, 0.4, 300), *np.zeros((3, 300)), weights, np.zeros((300, 4)))
    models, turns = (plot() for plot in PLOTS[:2])
    for panel in (models, turns):
        panel.setParent(window)
        panel.prepare(site, THEMES["dark"])
        panel.show_series(series, ago, weights.mean(axis=0))
    assert turns.curve.yData[29:] == pytest.approx(np.convolve(series.turn_rate, np.ones(30) / 30, "valid"))
    column = [QColor(*pixel).name() for pixel in models.bands.image[-1].tolist()]
    shares = [column.count(THEMES["dark"].series_colour(model)) / len(column) for model in range(6)]
    assert shares == pytest.approx(weights[-30:].mean(axis=0), abs=0.011)
