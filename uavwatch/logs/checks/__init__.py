"""Checks that need a whole file. Each mends the reports, or refuses some, and gives its notes."""
