"""Several logs on one clock and in one frame: a further log as the truth, or as another sensor."""
