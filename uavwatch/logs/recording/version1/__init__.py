"""Playing a recording of format version 1, which keeps the warnings that were shown but not the steps."""
