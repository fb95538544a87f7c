"""A bar on the terminal, for work that has lasted a second."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager


@contextmanager
def progress_bar(total: int, unit: str) -> Iterator[Callable[[int], object]]:
    """Gives a function that takes the number of units done since its last call."""
    if not sys.stderr.isatty():
        yield lambda _: None
        return
    from tqdm import tqdm  # slow to import

    with tqdm(total=total, unit=unit, leave=False, delay=1) as bar:
        yield bar.update
