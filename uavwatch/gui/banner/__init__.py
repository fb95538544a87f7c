"""The top of the window: what must be seen from across the room."""
