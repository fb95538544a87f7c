"""Score the outdoor preset's warnings against a tuned straight-line look-ahead, with one simulated sensor."""

import argparse
from pathlib import Path

import numpy as np

from tests.benchmarks.calibration import WELL_FILLED, by_tenths, errors_by_tenths
from tests.benchmarks.field import flights, missions
from tests.benchmarks.field.baseline import baseline_figures
from tests.benchmarks.field.encounters import clear_cut, unfiltered
from tests.benchmarks.field.engine import read_folds, watch
from tests.benchmarks.field.scores import monitor_figures, stated_and_happened
from tests.benchmarks.field.sensors import SENSORS

FEWEST_ENCOUNTERS = 30


def compare(sources, folds, sensor, count, seeds):
    ours, theirs = [], []
    for random in map(np.random.default_rng, seeds):
        encounters = clear_cut(sources, sensor.sigma, count, random)
        reports = sensor.observe(encounters, random)
        ours.append(monitor_figures(watch(encounters, reports, sensor, folds), encounters))
        theirs.append(baseline_figures(encounters, reports, sensor))
    print(f"{'':14}{'uavwatch':>18}{'straight line':>18}{'ratio':>18}")
    for name in ours[0]:
        columns = [np.array([run[name] for run in runs]) for runs in (ours, theirs) if name in runs[0]]
        if len(columns) == 2:
            columns.append(columns[0] / np.where(columns[1] > 0, columns[1], np.nan))
        print(f"{name:14}" + "".join(f"{_mean_and_error(column):>18}" for column in columns))


def calibrate(sources, folds, sensor, count, seeds):
    runs = []
    for random in map(np.random.default_rng, seeds):
        encounters = unfiltered(sources, count, random)
        shown = watch(encounters, sensor.observe(encounters, random), sensor, folds)
        drawn_outside = encounters.gaps(shown["position"]) > 0
        runs.append(stated_and_happened(shown["entry_probability"], drawn_outside, encounters.inside))
    stated, happened = map(np.concatenate, zip(*runs, strict=True))
    print(f"{'tenth':9}{'steps':>10}{'stated':>10}{'observed':>10}")
    for tenth, (steps, mean, frequency) in enumerate(zip(*by_tenths(stated, happened), strict=True)):
        print(f"{tenth / 10:.1f}–{(tenth + 1) / 10:.1f}  {steps:10}{mean:10.3f}{frequency:10.3f}")
    worst = np.nanmax(np.abs(errors_by_tenths(stated, happened)))
    print(f"The worst tenth with {WELL_FILLED} steps or more is off by {worst:.3f}.")


def _mean_and_error(values):
    error = f" ± {values.std(ddof=1) / np.sqrt(len(values)):.3f}" if len(values) > 1 else ""
    return f"{values.mean():.3f}{error}"


def _parser():
    parser = argparse.ArgumentParser(prog="python -m tests.benchmarks.field", description=__doc__)
    add, add_flights = parser.add_argument, parser.add_mutually_exclusive_group(required=True).add_argument
    add_flights("folder", nargs="?", type=Path, help="tables of time,x,y named SOURCE__FLIGHT.csv")
    add_flights("--missions", action="store_true", help="use generated automatic missions")
    add_flights("--write-missions", type=Path, metavar="DIR", help="write those missions as a folder, and stop")
    add("--sensor", nargs="+", choices=SENSORS, default=["remote-id", "radar"], help="default: remote-id radar")
    add("--seeds", nargs="+", type=int, default=[1, 2, 3], metavar="SEED", help="default: 1 2 3")
    add("--encounters", type=int, default=1500, metavar="N", help="for each seed (default: 1500)")
    add("--sources", metavar="A,B,C", help="use only these sources")
    add("--held-out", type=Path, metavar="DIR", help="judge each source with DIR's without-SOURCE+SOURCE.npz for it")
    add("--calibration", action="store_true", help="print stated probabilities against observed frequencies instead")
    return parser


def _run(options):
    if options.encounters < FEWEST_ENCOUNTERS:
        raise ValueError(f"a score needs at least {FEWEST_ENCOUNTERS} encounters")
    sources = flights.read_folder(options.folder) if options.folder else missions.generate()
    if options.sources:
        sources = flights.only(sources, options.sources.split(","))
    if options.write_missions:
        flights.write_folder(options.write_missions, sources)
        return
    folds = read_folds(options.held_out, sources) if options.held_out else None
    setting = (
        f"{'held-out' if folds else 'shipped'} weights, sources: {len(sources)}, encounters: {options.encounters}, "
        f"seeds: {' '.join(map(str, options.seeds))}"
    )
    measure = calibrate if options.calibration else compare
    for name in options.sensor:
        print(f"{name}, {setting}", flush=True)
        measure(sources, folds, SENSORS[name], options.encounters, options.seeds)
        print(flush=True)


def main():
    parser = _parser()
    try:
        _run(parser.parse_args())
    except (ValueError, OSError) as error:
        parser.exit(2, f"{error}\n")


if __name__ == "__main__":
    main()
