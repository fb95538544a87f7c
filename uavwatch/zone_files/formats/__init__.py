"""A module for each format of zone file."""
