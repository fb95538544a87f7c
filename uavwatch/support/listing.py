"""Long lists, cut short for one line of text."""

from collections.abc import Sequence


def first_few(texts: Sequence[str], most: int = 3) -> str:
    """The first of these phrases, and a count of the rest."""
    return "; ".join([*texts[:most], f"and {len(texts) - most} more"] if len(texts) > most else texts)
