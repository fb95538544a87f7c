"""Locks on files, which end with their process however it ends."""

import sys


def is_taken(descriptor: int) -> bool:
    """If it is not, it is now ours. A file system that has no locks takes none."""
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        return isinstance(error, BlockingIOError | PermissionError)
    return False
