"""Driving the monitor against a clock, on a worker thread."""
