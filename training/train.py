"""Rebuild a forecast network. Needs PyTorch, and ten to twenty minutes for each file.

python -m training.train fast
python -m training.train field FLIGHTS                    a folder of SOURCE__FLIGHT.csv
python -m training.train field FLIGHTS --held-out DIR     also one for each fold of the sources, without it
"""

import argparse
from pathlib import Path

import numpy as np

from training import fast_examples, field_examples
from training.examples import Examples, pooled
from training.field_flights import read_flights
from training.fitting import Recipe, fit
from uavwatch.forecast.learnt.field import SINCE_REPORT
from uavwatch.forecast.learnt.network import KNOTS, TAIL, tails_outdoors
from uavwatch.forecast.learnt.weights import FILES

FAST = Recipe(
    rounds=45_000,
    weight_decay=0.02,
    knot_weights=np.where(KNOTS <= 3, 1.0, np.where(KNOTS <= 10, 0.5, 0.2)),
    tails=np.full(len(KNOTS), TAIL),
    squared_error=6.0,
    coverage=np.full(len(KNOTS), 0.95),
    coverage_weight=0.0,
    half_precision=False,
)
FIELD = Recipe(
    rounds=20_000,
    weight_decay=0.05,
    knot_weights=np.where(SINCE_REPORT <= 6.5, 1.0, np.where(SINCE_REPORT <= 13, 0.6, 0.2)),
    tails=tails_outdoors(SINCE_REPORT),
    squared_error=3.0,
    # Pilots that the network has not seen stray further than those that it has.
    coverage=np.interp(SINCE_REPORT, [0, 3, 10], [0.955, 0.965, 0.98]),
    coverage_weight=20.0,
    half_precision=True,
)
_GENERATED_BATCHES, _RECORDED_BATCHES, _FOLDS = 240, 180, 3
_GENERATED_DRAWS, _RECORDED_DRAWS = 256, 256


def field_pools(flights: Path) -> tuple[Examples, dict[str, Examples]]:
    """Examples of generated flights, and of each fold of the recorded sources, by the names in it."""
    sources = read_flights(flights)
    by_length = sorted(sources, key=lambda name: -sum(np.ptp(each.x) for each in sources[name]))
    # Dealt to and fro, so that the folds weigh about the same.
    turns = [*range(_FOLDS), *reversed(range(_FOLDS))]
    folds = [
        sorted(name for at, name in enumerate(by_length) if turns[at % len(turns)] == fold) for fold in range(_FOLDS)
    ]
    recorded = {
        "+".join(names): pooled(
            field_examples.batch(seed, {name: sources[name] for name in names})
            for seed in range(fold, _RECORDED_BATCHES, _FOLDS)
        )
        for fold, names in enumerate(folds)
        if names
    }
    return pooled(field_examples.batch(seed, None) for seed in range(_GENERATED_BATCHES)), recorded


def fit_field(generated: Examples, recorded: dict[str, Examples], left_out: str, output: Path) -> None:
    kept = pooled(examples for names, examples in recorded.items() if names != left_out)
    fit(FIELD, [(generated, _GENERATED_DRAWS), (kept, _RECORDED_DRAWS)], output)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("network", choices=list(FILES))
    parser.add_argument("flights", type=Path, nargs="?")
    parser.add_argument("--held-out", type=Path, metavar="DIR")
    arguments = parser.parse_args()
    if arguments.network == "fast":
        fit(FAST, [(pooled(map(fast_examples.batch, range(500))), 1024)], FILES["fast"])
        return
    if not arguments.flights or not any(arguments.flights.glob("*.csv")):
        parser.error("field needs a folder of recorded flights")
    generated, recorded = field_pools(arguments.flights)
    fit_field(generated, recorded, "", FILES["field"])
    for names in recorded if arguments.held_out else ():
        arguments.held_out.mkdir(parents=True, exist_ok=True)
        fit_field(generated, recorded, names, arguments.held_out / f"without-{names}.npz")


if __name__ == "__main__":
    main()
