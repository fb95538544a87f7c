"""The debrief: explanations, incidents and the report."""
