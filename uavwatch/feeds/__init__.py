"""Live sensors: transports bring bytes, protocols turn them into reports."""
