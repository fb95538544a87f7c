"""What the window has besides, while it is the console of a watch on another computer."""
