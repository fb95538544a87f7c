"""Track drones that do not cooperate, and warn before one enters a no-fly zone."""

__version__ = "0.1.0"
__all__ = ["__version__"]
