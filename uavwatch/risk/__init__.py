"""From forecasts to risk."""
