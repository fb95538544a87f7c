import numpy as np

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
