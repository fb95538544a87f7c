"""The map: its viewport, what is drawn on it, and its widget."""
