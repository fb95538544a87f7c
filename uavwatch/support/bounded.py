"""Remembering things by name in bounded memory."""

MOST_NAMES = 4096
FEW = 16  # enough for the answers to the questions of the last few steps


def remember[Key, Value](names: dict[Key, Value], key: Key, value: Value, most: int = MOST_NAMES) -> None:
    """Store a value, forgetting the one longest untouched when there are too many."""
    names.pop(key, None)
    names[key] = value
    if len(names) > most:
        del names[next(iter(names))]
