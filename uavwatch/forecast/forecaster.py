"""Each track's tube, by the site's policy."""

from typing import NamedTuple

import numpy as np

from uavwatch.forecast.imm_tube import coasting_table, forecast_tracks
from uavwatch.forecast.learnt.corrections import blend_and_widen, knot_tables
from uavwatch.forecast.learnt.network import KNOT, load_weights, predict_knots
from uavwatch.forecast.learnt.tube import fill_tubes, knots_needed, recentre
from uavwatch.forecast.records import TUBE_STEP
from uavwatch.site.settings import Site
from uavwatch.support.arrays import Records
from uavwatch.tracking.estimates import Estimates
from uavwatch.tracking.filter.models import build_models
from uavwatch.tracking.tuning import tuning_of

_NO_KNOTS = np.zeros((0, 0), KNOT)


class Forecast(NamedTuple):
    """TUBE_STEP records (tracks, steps + 1), and under the probability policy the KNOT records behind them."""

    tubes: Records
    knots: Records


class Forecaster:
    def __init__(self, site: Site) -> None:
        models = build_models(site.filter, site.period)
        self._site, self._tuning = site, tuning_of(site)
        self._coasting = coasting_table(models, site.horizon_steps)
        self._knot_tables = knot_tables(models, site.period)

    def forecast(self, time: float, estimates: Estimates) -> Forecast:
        """Tracks whose position the network refines are moved there, in place."""
        site, tracks = self._site, estimates.tracks
        tubes = np.empty((len(tracks), self._coasting.shape[1]), TUBE_STEP)
        mixture = estimates.switching, estimates.weights, estimates.states
        if site.risk.policy == "probability":
            rows = np.arange(len(tracks))
            knots = np.empty((len(rows), knots_needed(site.risk.horizon)), KNOT)
            predict_knots(time, site.period, load_weights(), tracks, rows, estimates.past, estimates.table_rows, knots)
            blend_and_widen(site.period, self._knot_tables, *mixture, knots)
            fill_tubes(self._tuning, tracks, knots, tubes)
            recentre(rows, knots, tracks, tubes)
            return Forecast(tubes, knots)
        forecast_tracks(self._tuning, self._coasting, tracks, *mixture, estimates.covariances, tubes)
        if site.tracks.sharpen and len(rows := np.flatnonzero(tracks["labelled_by"] == 0)):
            knots = np.empty((len(rows), 1), KNOT)
            predict_knots(time, site.period, load_weights(), tracks, rows, estimates.past, estimates.table_rows, knots)
            recentre(rows, knots, tracks, tubes)
        return Forecast(tubes, _NO_KNOTS)
