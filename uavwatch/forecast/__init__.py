"""Where each track may be over the horizon."""
