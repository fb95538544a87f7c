"""Carrying a watch on after its process has died."""
