"""The debrief: incidents and the report."""
