"""What the commands say of the tracks against the truth."""

from collections.abc import Iterable

from uavwatch.cli.output import say
from uavwatch.debrief.truth import Comparison


def say_comparisons(comparisons: Iterable[Comparison]) -> None:
    for each in comparisons:
        say(f"{each.flight.name or 'The drone'}, by {each.source.addition.path.name}: {' '.join(each.findings())}")
