"""Remembering things by name in bounded memory."""

MOST_NAMES = 4096


def remember[Key, Value](names: dict[Key, Value], key: Key, value: Value) -> None:
    """Store a value, forgetting the one longest untouched when there are too many."""
    names.pop(key, None)
    names[key] = value
    if len(names) > MOST_NAMES:
        del names[next(iter(names))]
