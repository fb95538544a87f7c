"""Editing, listing and importing zones."""
