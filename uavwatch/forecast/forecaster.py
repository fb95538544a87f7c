"""Each track's tube, by the site's policy."""

from typing import NamedTuple

import numpy as np

from uavwatch.forecast.imm_tube import coasting_table, forecast_tracks
from uavwatch.forecast.learnt.fast import predict_knots
from uavwatch.forecast.learnt.fast_corrections import blend_and_widen, knot_tables
from uavwatch.forecast.learnt.field import FieldNetwork, fast_shares
from uavwatch.forecast.learnt.network import KNOT
from uavwatch.forecast.learnt.tube import fill_tubes, knots_needed, recentre
from uavwatch.forecast.learnt.weights import load_weights
from uavwatch.forecast.records import TUBE_STEP
from uavwatch.site.settings import Site
from uavwatch.support.arrays import Ints, Records
from uavwatch.support.pool import ArrayPool
from uavwatch.tracking.estimates import Estimates
from uavwatch.tracking.filter.models import build_models
from uavwatch.tracking.tuning import tuning_of

_NO_KNOTS = np.zeros((0, 0), KNOT)


class Forecast(NamedTuple):
    """TUBE_STEP records (tracks, steps + 1), and under the probability policy the KNOT records behind them.

    The knots are the forecaster's own, good until its next forecast.
    """

    tubes: Records
    knots: Records


class Forecaster:
    def __init__(self, site: Site) -> None:
        models = build_models(site.filter, site.period)
        self._site, self._tuning = site, tuning_of(site)
        self._coasting = coasting_table(models, site.horizon_steps)
        self._knot_tables = knot_tables(models, site.period)
        self._knot_count = knots_needed(site.risk.horizon)
        self._fast_weights = load_weights("fast")
        self._field = FieldNetwork(load_weights("field")) if site.preset == "outdoor" else None
        self._tubes = ArrayPool(TUBE_STEP, site.horizon_steps + 1)
        self._make_room(0)

    def forecast(self, time: float, estimates: Estimates) -> Forecast:
        """Tracks whose position the network refines are moved there, in place."""
        site, tracks = self._site, estimates.tracks
        if (count := len(tracks)) != len(self._rows):
            self._make_room(count)
        tubes = self._tubes.take(count)
        if site.risk.policy == "probability":
            rows, knots = self._rows, self._knots
            self._predict_knots(time, estimates, rows, knots)
            fill_tubes(self._tuning, tracks, knots, tubes)
            recentre(rows, knots, tracks, tubes)
            return Forecast(tubes, knots)
        forecast_tracks(self._tuning, self._coasting, tracks, estimates.table_rows, estimates.mixtures, tubes)
        if site.tracks.sharpen and len(rows := (tracks["labelled_by"] == 0).nonzero()[0]):
            knots = np.empty((len(rows), 1), KNOT)
            self._predict_knots(time, estimates, rows, knots)
            recentre(rows, knots, tracks, tubes)
        return Forecast(tubes, _NO_KNOTS)

    def _make_room(self, count: int) -> None:
        self._rows, self._shares = np.arange(count), np.empty(count)
        self._knots = np.empty((count, self._knot_count), KNOT)

    def _predict_knots(self, time: float, estimates: Estimates, rows: Ints, knots: Records) -> None:
        """Indoors the fast network is alone. Outdoors it gives the first seconds of a fast sensor's tracks."""
        period, tracks, shares = self._site.period, estimates.tracks, self._shares
        if not self._field or fast_shares(time, tracks, rows, shares):
            predict_knots(time, period, self._fast_weights, tracks, rows, estimates.past, estimates.table_rows, knots)
            if knots.shape[1] > 1:
                blend_and_widen(period, self._knot_tables, estimates.table_rows, estimates.mixtures, knots)
        if self._field:
            self._field.predict_knots(time, estimates, rows, shares, knots)
