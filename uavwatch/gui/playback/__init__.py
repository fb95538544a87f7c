"""Moving through a log."""
