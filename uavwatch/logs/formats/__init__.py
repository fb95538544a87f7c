"""A module for each format of log that is not a table."""
