"""From forecasts to risk and warning levels."""
