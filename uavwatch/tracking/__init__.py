"""The STL-aware IMM filter, association and the forecast."""
