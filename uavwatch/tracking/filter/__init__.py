"""Estimating one track's state from its reports."""
