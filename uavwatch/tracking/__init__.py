"""Tracks from reports: the STL-aware IMM filter, and association."""
