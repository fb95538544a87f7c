"""Zone files that others publish: import and export."""
