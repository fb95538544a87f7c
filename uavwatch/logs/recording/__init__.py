"""Recordings: MCAP files of everything that a watch heard and showed."""
