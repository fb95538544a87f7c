"""Levels, holds and what operators do about them."""
