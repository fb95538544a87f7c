"""`uavwatch evaluate`: the paper's Monte Carlo comparison of filters."""

from argparse import Namespace

import numpy as np
from tqdm import tqdm

from uavwatch.cli.output import say, table_output
from uavwatch.logs.cells import text_cell
from uavwatch.simulation.box_plots import box_plots
from uavwatch.simulation.monte_carlo import FULL, compare_filters
from uavwatch.support.errors import UavwatchError
from uavwatch.support.files import replacing_text

_MOST_FLIGHTS = 2000


def run(arguments: Namespace) -> None:
    if not 2 <= arguments.flights <= _MOST_FLIGHTS:
        raise UavwatchError(f"--flights must be from 2 to {_MOST_FLIGHTS}")
    with replacing_text(arguments.plots) as plots:
        with tqdm(total=100, desc=f"{arguments.flights} flights", bar_format="{l_bar}{bar}| {elapsed}") as bar:
            results = compare_filters(
                arguments.flights, arguments.seed, lambda done: bar.update(round(100 * done) - bar.n)
            )
        errors = {each.name: each.position for each in results}
        gains = {each.name: each.gain_of(results[0]) for each in results[1:]}
        plots.write(
            box_plots([("Position RMSE (m)", errors, True), (f"Gain of the {FULL} over each (%)", gains, False)])
        )
    with table_output(arguments.output) as file:
        file.write("filter,rmse_median,rmse_iqr,gain_lower_quartile,gain_median,forecast_rmse_median\n")
        for each in results:
            first, median, third = np.quantile(each.position, [0.25, 0.5, 0.75])
            low, middle = np.quantile(each.gain_of(results[0]), [0.25, 0.5])
            rest = f"{low:.1f},{middle:.1f},{np.median(each.forecast):.4f}"
            file.write(f"{text_cell(each.name)},{median:.4f},{third - first:.4f},{rest}\n")
    say(f"Errors are in metres and gains in per cent. The box plots are in {arguments.plots}")
