"""How much a zone file may hold, and the ways in which reading one fails."""

LARGEST_FILE = 256 << 20  # bytes, on disk or unzipped
DEEPEST = 64  # levels of JSON or XML
DEEPEST_ARCHIVE = 2  # a KMZ in a ZIP
MOST_MEMBERS = 10_000
MOST_ELEMENTS = 5_000_000
MOST_ZONES = 200_000
MOST_VERTICES = 10_000_000
WIDEST = 5e6  # m from a zone's centre


class Unreadable(Exception):
    """A whole document cannot be used. The message gives the place and the cause."""


class OverLimit(Unreadable):
    """One of the limits above is passed, which also ends the reading of an archive."""


class Flaw(Exception):
    """One zone, or one part of it, cannot be used."""
