"""What the ways of going through a log have in common."""

from typing import NamedTuple, Protocol

from uavwatch.site.settings import Site
from uavwatch.snapshot import Snapshot
from uavwatch.support.arrays import Floats, Records, State


class Bookmark(NamedTuple):
    """All that is needed to carry on from before a step."""

    step: int
    site: Site
    state: State


class Plotted(NamedTuple):
    """The part of a snapshot that trails and plots are made of."""

    time: float
    names: tuple[str, ...]
    tracks: Records
    verdicts: Records
    weights: Floats
    outlook: Floats
    fixes: Records


class Run(Protocol):
    @property
    def next_time(self) -> float | None:
        """That of the next step, or None after the last."""

    @property
    def is_over(self) -> bool: ...

    def take_step(self) -> Snapshot: ...

    def bookmark(self) -> Bookmark: ...

    def go_to(self, bookmark: Bookmark) -> None: ...
