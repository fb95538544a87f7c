"""Working something out once for a snapshot that several panels show."""

from collections.abc import Callable
from functools import wraps

from uavwatch.snapshot import Snapshot


def once_a_snapshot[Result](work: Callable[[Snapshot], Result]) -> Callable[[Snapshot], Result]:
    """The result for the latest snapshot is shared, so it must not be changed."""
    kept: tuple[Snapshot, Result] | None = None

    @wraps(work)
    def shared(snapshot: Snapshot) -> Result:
        nonlocal kept
        latest = kept  # another thread may replace it
        if latest is None or latest[0] is not snapshot:
            latest = kept = snapshot, work(snapshot)
        return latest[1]

    return shared
