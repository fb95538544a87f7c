"""Generated flights and virtual sensors."""
